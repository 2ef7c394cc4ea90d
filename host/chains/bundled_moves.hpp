// Orbit moves of a large graph on a processor. Composing one element reads a permutation for each
// of the stored permutations. But the chains share those few, so 64 states are held bit-sliced, and
// each permutation is applied once for all the chains that need it next.
#pragma once

#include "host/model/state.hpp"
#include "kernels/core/xoshiro.hpp"
#include "symmetry/group.hpp"

namespace orbitmc {

inline constexpr size_t kBundleChains = 64;

bool bundles_pay(const symmetry::Group& group, size_t chains);

/// Moves at most kBundleChains states, each as the inverse of the element that its stream chooses.
void move_bundle(const symmetry::Factorisation& factorisation, uint32_t vertices,
                 std::span<uint64_t> states, std::span<kernels::ScalarXoshiro> streams,
                 const std::function<void()>& poll);

}  // namespace orbitmc
