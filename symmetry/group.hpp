#pragma once

#include <gmpxx.h>

#include <optional>

#include "symmetry/cores.hpp"
#include "symmetry/lift.hpp"

namespace orbitmc::symmetry {

/// The automorphism group of a coloured graph, in memory about linear in the graph.
class Group {
 public:
  /// The trivial group.
  explicit Group(uint32_t degree = 0);
  explicit Group(ColouredGraph graph, const SearchOptions& options = {});
  /// The group that the generators make, or nothing if that is too large to work out.
  static std::optional<Group> generated_by(std::vector<SparsePermutation> generators,
                                           uint32_t degree, const std::function<void()>& poll);

  /// Forgets all but the first `points` points. They must be a union of orbits, and no element but
  /// the identity may fix them all.
  void restrict_to(uint32_t points);

  [[nodiscard]] uint32_t degree() const { return degree_; }
  /// False if the search ran out of budget, so that this is a subgroup.
  [[nodiscard]] bool complete() const { return cores_.complete; }
  [[nodiscard]] const mpz_class& order() const { return order_; }
  [[nodiscard]] const std::vector<SparsePermutation>& generators() const { return generators_; }

  /// The bounds that `element` passes to its chooser, in order. Their product is the order.
  [[nodiscard]] const std::vector<uint32_t>& radices() const { return radices_; }

  /// Each sequence of choices gives a different element, so uniform choices give a uniform one.
  /// It is the product, first choice outermost, of the elements that each choice gives alone.
  [[nodiscard]] Permutation element(const Chooser& choose) const;
  /// The same choices give the inverse of that element, since then the first of them acts first.
  [[nodiscard]] Factorisation inverse_factorisation() const;
  /// Roughly, and without making it, the moves of all its letters.
  [[nodiscard]] double factorisation_moves() const;

 private:
  void find_order();

  uint32_t degree_;
  std::vector<Lift> lifts_;  ///< in the order of the reductions
  Cores cores_;
  std::vector<SparsePermutation> generators_;
  std::vector<uint32_t> radices_;
  mpz_class order_ = 1;
};

}  // namespace orbitmc::symmetry
