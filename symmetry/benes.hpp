#pragma once

#include "symmetry/permutation.hpp"

namespace orbitmc::symmetry {

/// A permutation of the n bits of a word, for n a power of two from 2 to 64, as stages that
/// exchange bits at the distances n/2, …, 2, 1, 2, …, n/2 (Beneš 1964). A stage's mask has the
/// lower bit of each pair that it exchanges. Bit p of the result comes from bit `sources[p]`.
std::vector<uint64_t> benes_masks(Permutation sources);

}  // namespace orbitmc::symmetry
