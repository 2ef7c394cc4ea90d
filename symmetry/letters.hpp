// The records of a Factorisation, which kernels read too.
#pragma once

#include <cstdint>

#include "symmetry/permutation.hpp"

namespace orbitmc::symmetry {

/// One uniform choice below `bound`, and how to factorise what it stands for. Choice 0 is no
/// letter.
struct LetterChoice {
  static constexpr uint32_t kSwap = UINT32_MAX;

  uint32_t bound = 0;
  uint32_t first_letter = 0;
  /// A choice names a node of this tree, and stands for the letters on the way to its root.
  /// With kSwap, choice k swaps `run` with run + k, and letter i swaps run 0 with run i + 1.
  uint32_t first_node = kSwap;
  uint32_t run = 0;
};

struct LetterNode {
  uint32_t parent, letter;
};

}  // namespace orbitmc::symmetry
