// How a sweep is laid over a device, for graphs and factor models alike.
#pragma once

#include <algorithm>
#include <bit>

#include "kernels/cuda/launches.cuh"

namespace orbitmc::kernels {

/// What one launch does: `passes` classes from `colour`, and of each the blocks in [first, last).
struct SweepPart {
  uint32_t colour, passes, first, last;
};

/// Calls `visit(colour, place)` for the blocks of sites that fall to this thread: x runs over the
/// chains, and y over the blocks of a colour class. A barrier follows each class.
template <class Visit>
__device__ void for_each_own_block(const SweepOrder& order, bool has_chains, SweepPart part,
                                   const Visit& visit) {
  for (uint32_t colour = part.colour, passes = part.passes; passes != 0; --passes) {
    const uint32_t end =
        has_chains ? min(part.last, order.class_starts[colour + 1] - order.class_starts[colour])
                   : 0;
    for (uint32_t place = part.first + blockIdx.y * blockDim.y + threadIdx.y; place < end;
         place += gridDim.y * blockDim.y) {
      visit(colour, place);
    }
    __syncthreads();
    if (++colour == order.classes) colour = 0;
  }
}

/// The kernel uses for_each_own_block. Where there are chains enough to fill the device, the grid
/// is one block high and takes many classes. Otherwise each class is spread over the device, in a
/// launch of its own. A class that would take too long has several. `row` adjacent threads share a
/// cache line.
template <class Job>
void launch_sweeps(void (*kernel)(Job, SweepPart), const Job& job, uint32_t width, uint32_t row,
                   LaunchShape shape) {
  const SweepOrder& order = job.order;
  const uint32_t height = std::min(std::bit_ceil(order.widest_class), kBlockThreads / row);
  const dim3 threads(std::min(kBlockThreads / height, std::bit_ceil(width)), height);
  const uint32_t across = blocks_for(width, threads.x);
  const uint32_t wanted = blocks_for(shape.full_threads(), across * kBlockThreads);
  const uint32_t down = std::min({wanted, blocks_for(order.widest_class, height), kMaxGridY});

  const uint32_t rows = down * height;
  const uint32_t blocks_each = shape.items_per_launch(uint64_t{width} * rows, order.longest_block);
  const uint32_t per_class = blocks_for(order.widest_class, rows);
  const uint32_t most_passes = down == 1 ? std::max(1U, blocks_each / per_class) : 1;
  const uint32_t most_blocks = std::min(per_class, blocks_each) * rows;
  const uint64_t passes = uint64_t{job.sweeps} * order.classes;
  for (uint64_t pass = 0; pass < passes; pass += most_passes) {
    for (uint32_t first = 0; first < order.widest_class; first += most_blocks) {
      shape.start(kernel, dim3(across, down), threads, 0, job,
                  SweepPart{static_cast<uint32_t>(pass % order.classes),
                            static_cast<uint32_t>(std::min<uint64_t>(most_passes, passes - pass)),
                            first, first + most_blocks});
    }
  }
}

/// The height of a grid, `across` blocks wide, that fills the device with at most `items` rows.
inline uint32_t rows_to_fill(LaunchShape shape, uint32_t across, uint32_t items) {
  return std::min({blocks_for(shape.full_threads(), across * kBlockThreads), items, kMaxGridY});
}

}  // namespace orbitmc::kernels
