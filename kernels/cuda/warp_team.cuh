// A warp as a thread team, for sharing the many neighbours or factors of one variable.
#pragma once

#include "kernels/cuda/launches.cuh"

namespace orbitmc::kernels {

/// The x of a block's size must be a multiple of a warp.
struct WarpTeam {
  static constexpr uint32_t kSize = kWarp;

  static __device__ uint32_t rank() { return threadIdx.x % kWarp; }
  static __device__ void sync() { __syncwarp(); }

  template <class Combine>
  static __device__ uint32_t reduce(uint32_t value, Combine combine) {
#pragma unroll
    for (uint32_t distance = kWarp / 2; distance != 0; distance /= 2)
      value = combine(value, __shfl_xor_sync(kAllLanes, value, distance));
    return value;
  }

  /// All lanes call `help(lane)` together, for each lane that asks. They see what it has written.
  template <class Help>
  static __device__ void help_in_turn(bool asks, const Help& help) {
    uint32_t askers = __ballot_sync(kAllLanes, asks);
    if (askers == 0) return;
    sync();
    for (; askers != 0; askers &= askers - 1) help(static_cast<uint32_t>(__ffs(askers) - 1));
    sync();
  }
};

}  // namespace orbitmc::kernels
