// Kernels on bit-sliced states. Adjacent threads take adjacent columns, so rows are coalesced.
#include <algorithm>
#include <cuda/atomic>

#include "kernels/cuda/quad_lanes.cuh"
#include "kernels/cuda/sweep_grid.cuh"
#include "kernels/cuda/warp_team.cuh"

namespace orbitmc::kernels {
namespace {

/// What a block may have without asking for more.
constexpr size_t kMaxSharedBytes = 48 * 1024;

/// A column whose bits belong to the 32 threads of a warp.
template <size_t Stride, bool Hubs>
struct SharedColumn {
  uint32_t* words;
  uint32_t hub_degree;

  __device__ cuda::atomic_ref<uint32_t, cuda::thread_scope_block> at(size_t vertex) const {
    return cuda::atomic_ref<uint32_t, cuda::thread_scope_block>(words[vertex * Stride]);
  }
  __device__ uint32_t read(size_t vertex) const {
    return at(vertex).load(cuda::memory_order_relaxed);
  }
  __device__ void write(size_t vertex, uint32_t bit, uint32_t value) const {
    if (((read(vertex) ^ value) & bit) != 0) at(vertex).fetch_xor(bit, cuda::memory_order_relaxed);
  }

  /// One lane at a hub would hold up the other 31, so all of them read its neighbours.
  __device__ Blockers blockers(Adjacency graph, uint32_t vertex) const {
    const bool at_hub = Hubs && graph.offsets[vertex + 1] - graph.offsets[vertex] >= hub_degree;
    Blockers own = at_hub ? Blockers{} : find_blockers(graph, *this, vertex);
    if constexpr (Hubs) {
      WarpTeam::help_in_turn(at_hub, [&](uint32_t owner) {
        const Blockers part = find_blockers<kWarp>(
            graph, *this, __shfl_sync(kAllLanes, vertex, owner), WarpTeam::rank());
        const uint32_t found =
            WarpTeam::reduce((part.once >> owner & 1) + (part.twice >> owner & 1), Plus{});
        if (WarpTeam::rank() == owner) own = {found > 0 ? ~0U : 0, found > 1 ? ~0U : 0};
      });
    }
    return own;
  }
};

/// A warp per column. With Staged, the columns of a block are held in shared memory.
template <bool Drag, bool Staged, bool Hubs>
__global__ void __launch_bounds__(kBlockThreads) column_step_kernel(ColumnScanJob job) {
  extern __shared__ uint32_t staged_columns[];
  const uint32_t index = blockIdx.x * blockDim.y + threadIdx.y;
  if (index >= job.columns()) return;
  const uint32_t chain = index * kColumnChains + threadIdx.x;
  uint32_t* const words = job.slices.column(index);
  if constexpr (Staged) {
    const uint32_t vertices = job.slices.vertices;
    uint32_t* const staged = staged_columns + threadIdx.y * vertices;
    for (uint32_t v = threadIdx.x; v < vertices; v += blockDim.x) staged[v] = words[v * kRowWords];
    __syncwarp();
    run_column_chains<ScalarLanes, Drag>(job, SharedColumn<1, Hubs>{staged, job.hub_degree}, chain);
    __syncwarp();
    for (uint32_t v = threadIdx.x; v < vertices; v += blockDim.x) words[v * kRowWords] = staged[v];
  } else {
    run_column_chains<ScalarLanes, Drag>(job, SharedColumn<kRowWords, Hubs>{words, job.hub_degree},
                                         chain);
  }
}

enum class Coins { kFair, kBiased, kByVertex };

template <class L, Coins Kind, class Counter, class ThreadTeam>
__global__ void __launch_bounds__(kBlockThreads, 4)
    sweep_step_kernel(SweepJob job, SweepPart part) {
  const auto coin = [&] {
    if constexpr (Kind == Coins::kByVertex) {
      return job.vertex_coins;
    } else if constexpr (std::is_same_v<Counter, NoCounter>) {
      return job.coin;
    } else {
      return LeanCoin{job.thresholds.now_or(job.coin.threshold)};
    }
  }();
  const uint32_t column = (blockIdx.x * blockDim.x + threadIdx.x) / ThreadTeam::kSize * L::kWidth;
  Counter counter(job.free_visits + column_offset(column, kColumnChains));
  for_each_own_block(job.order, column < job.slices.tiles * kRowWords, part,
                     [&](uint32_t colour, uint32_t place) {
                       sweep_block<L, Kind == Coins::kFair, ThreadTeam>(
                           job, coin, column, job.order.class_starts[colour] + place, counter);
                     });
  counter.flush();
}

__global__ void __launch_bounds__(kBlockThreads) tally_kernel(TallyJob job, uint32_t blocks_each) {
  const uint32_t first = (blockIdx.y * blockDim.y + threadIdx.y) * blocks_each;
  tally_blocks<ScalarLanes>(job, blockIdx.x * kRowWords + threadIdx.x, first,
                            min(first + blocks_each, job.blocks()));
}

__global__ void idle_draw_kernel(IdleDrawJob job) {
  const size_t first = (size_t{blockIdx.x} * blockDim.x + threadIdx.x) * QuadLanes::kWidth;
  if (first < job.generators()) draw_idly<QuadLanes>(job, first);
}

/// A thread per copy and run of vertices. Targets share words, hence the atomics.
__global__ void clone_kernel(CloneJob job) {
  const uint32_t index = blockIdx.x * blockDim.x + threadIdx.x;
  if (!job.copies.filled(index)) return;
  const ChainCopy copy = job.copies.places[index];
  using Word = cuda::atomic_ref<uint32_t, cuda::thread_scope_device>;
  for (size_t vertex = blockIdx.y; vertex < job.slices.vertices; vertex += gridDim.y) {
    const Word from(job.slices.column(copy.from / kColumnChains)[vertex * kRowWords]);
    const Word to(job.slices.column(copy.to / kColumnChains)[vertex * kRowWords]);
    const uint32_t change = bit_change(copy, from.load(cuda::memory_order_relaxed),
                                       to.load(cuda::memory_order_relaxed));
    if (change != 0) to.fetch_xor(change, cuda::memory_order_relaxed);
  }
}

template <bool Drag, bool Hubs>
void launch_column_scan(const ColumnScanJob& job, LaunchShape shape) {
  const size_t column_bytes = size_t{job.slices.vertices} * sizeof(uint32_t);
  // A short launch would not repay the copy to shared memory.
  const bool staged =
      uint64_t{job.steps} * kColumnChains >= job.slices.vertices && column_bytes <= kMaxSharedBytes;
  uint32_t warps =
      std::clamp(job.columns() / shape.multiprocessors, 1U, kBlockThreads / kColumnChains);
  // Several blocks must fit on a multiprocessor at once.
  while (staged && warps > 1 && warps * column_bytes > kMaxSharedBytes / 3) --warps;
  shape.start(staged ? column_step_kernel<Drag, true, Hubs> : column_step_kernel<Drag, false, Hubs>,
              blocks_for(job.columns(), warps), dim3(kColumnChains, warps),
              staged ? warps * column_bytes : 0, job);
}

template <class L, Coins Kind, class Counter, class ThreadTeam = Solo>
void launch_graph_sweeps(const SweepJob& job, LaunchShape shape) {
  constexpr uint32_t kRowThreads = kRowWords / L::kWidth;
  launch_sweeps(sweep_step_kernel<L, Kind, Counter, ThreadTeam>, job,
                job.slices.tiles * kRowThreads * ThreadTeam::kSize,
                std::max(kRowThreads, ThreadTeam::kSize), shape);
}

/// A dense graph has narrow colour classes, and so few threads with long lists. A warp then takes
/// one column, if it has a quad of neighbours for a quarter of its lanes, and the device has room.
bool shares_neighbours(const SweepJob& job, LaunchShape shape) {
  const uint64_t columns = uint64_t{job.slices.tiles} * kRowWords;
  return job.graph.mean_degree >= kWarp &&
         columns * job.order.widest_class * 8 <= shape.full_threads();
}

}  // namespace

template <>
void launch(const ColumnScanJob& job, LaunchShape shape) {
  if (job.hub_degree == 0) {
    job.rule.drag ? launch_column_scan<true, false>(job, shape)
                  : launch_column_scan<false, false>(job, shape);
  } else {
    job.rule.drag ? launch_column_scan<true, true>(job, shape)
                  : launch_column_scan<false, true>(job, shape);
  }
}

template <>
void launch(const SweepJob& job, LaunchShape shape) {
  using Counter = ChainCounter<ScalarLanes>;
  using enum Coins;
  const bool shared = shares_neighbours(job, shape);
  // Four columns' counters would not fit a thread's registers.
  if (job.vertex_coins != nullptr) {
    job.free_visits != nullptr ? launch_graph_sweeps<ScalarLanes, kByVertex, Counter>(job, shape)
                               : launch_graph_sweeps<QuadLanes, kByVertex, NoCounter>(job, shape);
  } else if (job.free_visits != nullptr) {
    shared ? launch_graph_sweeps<ScalarLanes, kBiased, Counter, WarpTeam>(job, shape)
           : launch_graph_sweeps<ScalarLanes, kBiased, Counter>(job, shape);
  } else if (shared) {
    launch_graph_sweeps<ScalarLanes, kBiased, NoCounter, WarpTeam>(job, shape);
  } else {
    job.coin.fair() ? launch_graph_sweeps<QuadLanes, kFair, NoCounter>(job, shape)
                    : launch_graph_sweeps<QuadLanes, kBiased, NoCounter>(job, shape);
  }
}

template <>
void launch(const TallyJob& job, LaunchShape shape) {
  // Each thread ends with 32 atomic additions, so it gets as many blocks as a full device allows.
  const uint32_t wanted = blocks_for(shape.full_threads(), job.slices.tiles * kRowWords);
  const uint32_t blocks_each = blocks_for(job.blocks(), wanted);
  const uint32_t workers = blocks_for(job.blocks(), blocks_each);
  const dim3 threads(kRowWords, std::min(workers, kBlockThreads / kRowWords));
  shape.start(tally_kernel, dim3(job.slices.tiles, blocks_for(workers, threads.y)), threads, 0, job,
              blocks_each);
}

template <>
void launch(const IdleDrawJob& job, LaunchShape shape) {
  shape.start(idle_draw_kernel, blocks_for(job.generators() / QuadLanes::kWidth, kBlockThreads),
              kBlockThreads, 0, job);
}

template <>
void launch(const CloneJob& job, LaunchShape shape) {
  const uint32_t across = blocks_for(job.copies.size(), kBlockThreads);
  shape.start(clone_kernel, dim3(across, rows_to_fill(shape, across, job.slices.vertices)),
              kBlockThreads, 0, job);
}

}  // namespace orbitmc::kernels
