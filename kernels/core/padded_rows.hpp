// When each chain picks its own site, a processor takes the chains one by one, and spends its time
// on finding the site's neighbours. Rows of one length need no offsets and no branch. They index a
// staged column: one word for each variable, with a bit for each of 32 chains, which stays in the
// cache.
#pragma once

#include "kernels/core/lanes.hpp"

namespace orbitmc::kernels {

/// Loops are compiled for these two numbers of neighbours, those of square and cubic lattices.
inline constexpr uint32_t kShortRow = 4, kLongRow = 6;

/// A row is filled up with the number of variables, which names a word that is always 0.
struct PaddedRows {
  const uint32_t* items = nullptr;  ///< This is null where the model has no such rows.
  uint32_t length = 0;
};

/// How many of the lanes that begin at chain `first` hold one of so many chains.
template <class L>
ORBITMC_INLINE uint32_t live_lanes(uint32_t chains, uint32_t first) {
  return L::kWidth > 1 && chains - first < L::kWidth ? chains - first : L::kWidth;
}

/// Calls `visit(lane)` for each of those. A full vector gets a loop with no branch.
template <class L, class Visit>
ORBITMC_INLINE void for_each_live_lane(uint32_t chains, uint32_t first, const Visit& visit) {
  if (live_lanes<L>(chains, first) == L::kWidth) {
    ORBITMC_UNROLLED(16)
    for (uint32_t lane = 0; lane < L::kWidth; ++lane) visit(lane);
  } else {
    for (uint32_t lane = 0; lane < live_lanes<L>(chains, first); ++lane) visit(lane);
  }
}

/// Makes the compiler read the lanes of a stored vector from memory, which is cheaper than
/// extracting them.
template <class Lanes>
ORBITMC_INLINE void keep_in_memory([[maybe_unused]] Lanes& lanes) {
#ifndef __CUDA_ARCH__
  if constexpr (sizeof lanes > sizeof(uint32_t)) asm("" : "+m"(lanes));
#endif
}

/// Keeps the compiler from working out, ahead of a loop, more values than it has registers for.
ORBITMC_INLINE void keep_in_register([[maybe_unused]] uint32_t& value) {
#ifndef __CUDA_ARCH__
  asm volatile("" : "+r"(value));
#endif
}

}  // namespace orbitmc::kernels
