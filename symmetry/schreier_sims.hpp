#pragma once

#include <gmpxx.h>

#include <optional>
#include <unordered_map>

#include "symmetry/stabiliser_chain.hpp"

namespace orbitmc::symmetry {

/// A partial stabiliser chain. Its order never exceeds that of the group which the sifted elements
/// generate, so reaching a known order is a proof.
class SchreierSims {
 public:
  /// Work is counted in points of permutations.
  explicit SchreierSims(uint64_t max_work) : max_work_(max_work) {}

  /// Whether the element added to the chain.
  bool sift(Permutation element);
  Permutation multiply(const Permutation& outer, const Permutation& inner);

  [[nodiscard]] const mpz_class& order() const { return order_; }
  [[nodiscard]] bool exhausted() const;
  /// The chain must be complete.
  StabiliserChain finish();

 private:
  struct Step {
    uint32_t generator, depth;  ///< the last generator on the way from the base, and its length
  };
  struct Level {
    uint32_t base;
    std::vector<Permutation> generators, inverses;
    std::unordered_map<uint32_t, Step> tree;  ///< by orbit point
  };

  void extend(Level& level, Permutation generator);

  std::vector<Level> levels_;
  mpz_class order_ = 1;
  uint64_t max_work_, work_ = 0, stored_ = 0;
};

/// The chain of the group that the generators make, or nothing if that takes too long. It is taken
/// for complete once 64 nearly uniform elements in a row have sifted through it.
std::optional<StabiliserChain> chain_from_generators(std::span<const SparsePermutation> generators,
                                                     uint32_t degree,
                                                     const std::function<void()>& poll);

}  // namespace orbitmc::symmetry
