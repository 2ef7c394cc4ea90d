// A group as flat tables, in memory about linear in its degree. Every element is written as a short
// product of a few stored permutations, its letters, each of which lists only the points that it
// moves.
#pragma once

#include "symmetry/letters.hpp"

namespace orbitmc::symmetry {

/// Making each choice in turn, and applying its letters as they come, gives every element once.
struct Factorisation {
  std::vector<LetterChoice> choices;
  std::vector<LetterNode> nodes;
  std::vector<SparsePermutation> letters;

  /// As Shuffle::apply, on the points that `layout` has in those places.
  void add_shuffle(const Shuffle& shuffle, std::span<const uint32_t> layout);
  /// The letter that takes `points[p]` to `points[images[p]]`.
  void add_letter(std::span<const uint32_t> images, std::span<const uint32_t> points);
};

}  // namespace orbitmc::symmetry
