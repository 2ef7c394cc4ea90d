// An arithmetic circuit records a count as sums and products. Evaluating it gives Z at any weights,
// and differentiating it gives every marginal.
#pragma once

#include <gmpxx.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "host/methods/exact/part_sum.hpp"

namespace orbitmc {

/// A family of sets, as sums of disjoint families and products of families on disjoint vertices.
/// A method of counting builds it once; every exact answer is then one pass over it.
class Circuit {
 public:
  using Gate = uint32_t;
  /// The family of the empty set alone.
  static constexpr Gate kUnit = 0;

  Gate sum(Gate a, Gate b) { return add(Kind::kSum, a, b); }
  Gate product(Gate a, Gate b);
  /// Multiplies any number of families by halves, so that big integers stay balanced.
  Gate product(std::vector<Gate> factors);
  /// Each set of `family` with the vertex added.
  Gate with_vertex(Gate family, uint32_t vertex) { return add(Kind::kVertex, family, vertex); }

  /// Each set of `family` with its weight multiplied by the exponential of `log`.
  Gate weighted(Gate family, double log);

  [[nodiscard]] size_t size() const { return gates_.size(); }
  /// Forgets the gates added since the circuit had this size.
  void truncate(size_t size) { gates_.resize(size); }
  void set_root(Gate root) { root_ = root; }

  /// Returns ln Z at the given log-fugacities, which are 0 if left out.
  [[nodiscard]] double logarithm(std::span<const double> by_vertex = {}) const {
    return logarithms(by_vertex)[root_];
  }
  [[nodiscard]] std::vector<double> marginals(uint32_t vertices,
                                              std::span<const double> by_vertex = {}) const;
  /// Gives the members of a set of the greatest weight, or of one that is drawn by its weight.
  using Retracer = std::function<std::vector<uint32_t>(kernels::ScalarXoshiro& random)>;
  Retracer retracer(std::span<const double> by_vertex, Wanted wanted) &&;
  /// The number of sets of a circuit without weights, or nothing if it would take too long to write
  /// out.
  [[nodiscard]] std::optional<mpz_class> count(const std::function<void()>& poll) const;
  /// The number of sets of each size.
  [[nodiscard]] std::vector<long double> counts_by_size(const std::function<void()>& poll) const;

 private:
  enum class Kind : uint8_t { kUnit, kSum, kProduct, kVertex, kWeight };
  struct Entry {
    Kind kind = Kind::kUnit;
    uint32_t a = 0, b = 0;
  };

  Gate add(Kind kind, uint32_t a, uint32_t b) {
    gates_.push_back({kind, a, b});
    return gates_.size() - 1;
  }
  [[nodiscard]] std::vector<double> logarithms(std::span<const double> by_vertex,
                                               bool maximises = false) const;
  template <class Value, class Apply>
  Value evaluate(Value unit, const Apply& apply, const std::function<void()>& poll) const;

  std::vector<Entry> gates_{1};
  std::vector<double> weights_;
  Gate root_ = kUnit;
};

}  // namespace orbitmc
