// The two kernels that run every plain job. CUB is slow to compile, so this alone includes it.
#include <algorithm>
#include <cub/block/block_reduce.cuh>
#include <cub/block/block_scan.cuh>

#include "kernels/cuda/launches.cuh"

namespace orbitmc::kernels {
namespace {

/// A turn with less work than this gets a warp, and a larger one kLargeTeam threads.
constexpr size_t kWorkOfLargeTeam = 512;
constexpr uint32_t kLargeTeam = 256;

template <uint32_t Threads>
struct BlockTeam {
  static constexpr uint32_t kSize = Threads;

  static __device__ uint32_t rank() { return threadIdx.x; }
  static __device__ void sync() { __syncthreads(); }

  template <class T, class Combine>
  static __device__ T reduce(T value, Combine combine) {
    using Reduce = cub::BlockReduce<T, Threads>;
    __shared__ typename Reduce::TempStorage storage;
    __shared__ cub::Uninitialized<T> shared;
    value = Reduce(storage).Reduce(value, combine);
    if (rank() == 0) shared.Alias() = value;
    sync();
    value = shared.Alias();
    sync();
    return value;
  }

  static __device__ int64_t scan(int64_t value, int64_t& total) {
    using Scan = cub::BlockScan<int64_t, Threads, cub::BLOCK_SCAN_WARP_SCANS>;
    __shared__ typename Scan::TempStorage storage;
    int64_t before = 0;
    int64_t all = 0;
    Scan(storage).ExclusiveSum(value, before, all);
    sync();
    total += all;
    return total - all + before;
  }
};

template <class T>
__global__ void __launch_bounds__(kBlockThreads) item_kernel(const T job, size_t count) {
  const size_t index = size_t{blockIdx.x} * blockDim.x + threadIdx.x;
  if (index < count) job.run(index);
}

// Thread teams are few. Told that one block is enough, ptxas does not spill to make room for more.
template <class T, uint32_t Threads>
__global__ void __launch_bounds__(Threads, 1) team_kernel(const T job) {
  job.run(blockIdx.x, BlockTeam<Threads>{});
}

template <PlainJob T>
void launch_turns(const T& job, LaunchShape shape) {
  const Turns turns = turns_of(job);
  if (turns.count == 0) return;
  if constexpr (ItemJob<T>) {
    const auto threads = static_cast<uint32_t>(std::min<size_t>(turns.count, kBlockThreads));
    shape.start(item_kernel<T>, blocks_for(turns.count, threads), threads, 0, job, turns.count);
  } else if (turns.work < kWorkOfLargeTeam) {
    shape.start(team_kernel<T, kWarp>, turns.count, kWarp, 0, job);
  } else {
    shape.start(team_kernel<T, kLargeTeam>, turns.count, kLargeTeam, 0, job);
  }
}

}  // namespace

void launch_plain(const Job& job, LaunchShape shape) {
  std::visit(
      [shape]<class T>(const T& chosen) {
        if constexpr (PlainJob<T>) launch_turns(chosen, shape);
      },
      job);
}

}  // namespace orbitmc::kernels
