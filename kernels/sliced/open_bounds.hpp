// A bounding chain begins knowing nothing but the evidence (see SliceRule).
#pragma once

#include "kernels/core/plain_jobs.hpp"
#include "kernels/sliced/slices.hpp"

namespace orbitmc::kernels {

struct OpenBoundsJob {
  Slices slices;  ///< These are the chains' own states, which the bounds follow.
  /// These are two packed states: the variables that are surely set, and those that may be.
  const uint64_t* extremes = nullptr;

  [[nodiscard]] ORBITMC_INLINE Turns items() const { return {slices.size()}; }
  ORBITMC_INLINE void run(size_t index) const {
    const size_t vertex = index / kRowWords % slices.vertices;
    const size_t words = (size_t{slices.vertices} + 63) / 64;
    for (uint32_t side = 0; side < 2; ++side)
      slices.plane(1 + side).words[index] =
          (extremes[side * words + vertex / 64] >> vertex % 64 & 1) != 0 ? ~0U : 0;
  }
};

}  // namespace orbitmc::kernels
