// Z is a product over the independent parts of a model, so each is summed by the method that suits
// it. Where some are out of reach, the others are still exact, and a larger budget can be tried
// later.
#pragma once

#include <gmpxx.h>
#include <optional>

#include "host/methods/exact/orders.hpp"
#include "host/methods/exact/part_sum.hpp"
#include "host/model/simplify/log_table.hpp"

namespace orbitmc {

/// A budget is counted in bit-sliced updates, for all the parts together.
struct ExactBudget {
  double ordering = 0, searching = 0, eliminating = 0;
  double largest_table = 0;        ///< No table may have more entries.
  double most_entries = INFINITY;  ///< Nor may all those of one part together.
  unsigned threads = 1;            ///< The number of threads changes no result.
};

class ComponentSums {
 public:
  /// Counting needs every weight to be 0 or 1.
  ComponentSums(const TableModel& model, Wanted wanted);

  /// Returns whether every part has been summed. Work of an earlier call is not done again.
  bool advance(const ExactBudget& budget, const std::function<void()>& poll);
  /// Improves the orders alone.
  void find_orders(double work, const std::function<void()>& poll);

  /// The sum covers the model's constant and the parts that are done.
  [[nodiscard]] double ln_z() const { return ln_z_; }
  [[nodiscard]] const std::optional<mpz_class>& count() const { return count_; }
  [[nodiscard]] double chance(uint32_t variable, uint32_t value) const {
    return chances_[variable][value];
  }
  /// The variables of the other parts, or if `all` of every part, in the best order for summing.
  [[nodiscard]] VertexOrder order(bool all) const;
  /// Gives every open variable its value, once all the parts are done.
  void retrace(kernels::ScalarXoshiro& random, std::vector<uint32_t>& values) const;

 private:
  struct Part {
    std::vector<uint32_t> variables;
    FactorGraph tables;
    OrderSearch orders;
    double searched = 0;
    bool done = false;
    Retrace retrace = {};
  };

  bool sum(Part& part, ExactBudget& left, const std::function<void()>& poll);
  void take(Part& part, PartSum sum);

  Wanted wanted_;
  std::vector<Part> parts_;
  double ln_z_;
  std::optional<mpz_class> count_;
  std::vector<std::vector<double>> chances_;
};

}  // namespace orbitmc
