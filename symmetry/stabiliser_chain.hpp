#pragma once

#include "symmetry/factorisation.hpp"
#include "symmetry/nauty_search.hpp"

namespace orbitmc::symmetry {

/// A group as Schreier trees over a few stored permutations. Memory grows with the degree times
/// the logarithm of an orbit, where a table of coset representatives would take their product.
class StabiliserChain {
 public:
  StabiliserChain(std::vector<Permutation> generators, const std::vector<BaseLevel>& levels);

  /// Multiplies `images` on the right by one chosen coset representative per level.
  void apply(std::span<uint32_t> images, const Chooser& choose) const;
  /// Adds the same choices to a factorisation, for the chain acting on `points`.
  void factorise(std::span<const uint32_t> points, Factorisation& factorisation) const;
  [[nodiscard]] size_t letter_count() const { return permutations_.size(); }

  [[nodiscard]] std::span<const Permutation> generators() const {
    return {permutations_.data(), generator_count_};
  }

 private:
  /// An orbit point is `permutations_[letter]` of the point at index `parent`.
  using Tree = std::vector<LetterNode>;

  Tree grow_shallow_tree(const BaseLevel& level);
  void multiply(std::span<uint32_t> images, const Tree& tree, uint32_t index) const;

  std::vector<Permutation> permutations_;  ///< the generators, then shortcuts
  size_t generator_count_;
  std::vector<Tree> trees_;  ///< the whole group's first
};

}  // namespace orbitmc::symmetry
