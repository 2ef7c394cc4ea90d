// Kernels on bit-sliced states. Adjacent threads take adjacent columns, so rows are coalesced.
#include <algorithm>
#include <bit>
#include <cuda/atomic>
#include <vector>

#include "kernels/cuda/check.cuh"
#include "kernels/cuda/launches.cuh"

namespace orbitmc::kernels {
namespace {

constexpr uint32_t kThreads = 256;
constexpr uint32_t kMaxGridY = 65535;
constexpr size_t kMaxSharedBytes = 48 * 1024;

/// A column whose bits belong to the 32 threads of a warp.
template <size_t Stride>
struct SharedColumn {
  uint32_t* words;

  __device__ cuda::atomic_ref<uint32_t, cuda::thread_scope_block> at(size_t vertex) const {
    return cuda::atomic_ref<uint32_t, cuda::thread_scope_block>(words[vertex * Stride]);
  }
  __device__ uint32_t read(size_t vertex) const {
    return at(vertex).load(cuda::memory_order_relaxed);
  }
  __device__ void write(size_t vertex, uint32_t bit, uint32_t value) const {
    if (((read(vertex) ^ value) & bit) != 0) at(vertex).fetch_xor(bit, cuda::memory_order_relaxed);
  }
};

/// A warp per column. With Staged, the columns of a block are held in shared memory.
template <bool Drag, bool Staged>
__global__ void __launch_bounds__(kThreads) column_step_kernel(ColumnScanJob job) {
  extern __shared__ uint32_t staged_columns[];
  const uint32_t index = blockIdx.x * blockDim.y + threadIdx.y;
  if (index >= job.columns) return;
  const uint32_t chain = index * kColumnChains + threadIdx.x;
  uint32_t* const words = job.slices.column(index);
  if constexpr (Staged) {
    const uint32_t vertices = job.slices.vertices;
    uint32_t* const staged = staged_columns + threadIdx.y * vertices;
    for (uint32_t v = threadIdx.x; v < vertices; v += blockDim.x) staged[v] = words[v * kRowWords];
    __syncwarp();
    run_column_chains<ScalarLanes, Drag>(job, SharedColumn<1>{staged}, chain);
    __syncwarp();
    for (uint32_t v = threadIdx.x; v < vertices; v += blockDim.x) words[v * kRowWords] = staged[v];
  } else {
    run_column_chains<ScalarLanes, Drag>(job, SharedColumn<kRowWords>{words}, chain);
  }
}

/// x runs over columns and y over the blocks of a class. A grid that is one block high takes
/// whole sweeps, with a barrier after each class; any other takes one class, `only_class`.
template <class Counter>
__global__ void __launch_bounds__(kThreads)
    sweep_step_kernel(SweepJob job, uint32_t only_class, uint32_t passes) {
  const uint32_t column = blockIdx.x * blockDim.x + threadIdx.x;
  const bool has_column = column < job.slices.tiles * kRowWords;
  Counter counter(job.free_visits + column_offset(column, kColumnChains));
  uint32_t current = only_class;
  for (; passes != 0; --passes) {
    const uint32_t end = has_column ? job.order.class_starts[current + 1] : 0;
    for (uint32_t block = job.order.class_starts[current] + blockIdx.y * blockDim.y + threadIdx.y;
         block < end; block += gridDim.y * blockDim.y) {
      sweep_block<ScalarLanes>(job, column, block, counter);
    }
    __syncthreads();
    if (++current == job.order.classes) current = 0;
  }
  counter.flush();
}

__global__ void __launch_bounds__(kThreads) tally_kernel(TallyJob job, uint32_t blocks_each) {
  const uint32_t first = (blockIdx.y * blockDim.y + threadIdx.y) * blocks_each;
  tally_blocks<ScalarLanes>(job, blockIdx.x * kRowWords + threadIdx.x, first,
                            min(first + blocks_each, job.blocks()));
}

__global__ void moment_kernel(MomentJob job) {
  const uint32_t index = blockIdx.x * blockDim.x + threadIdx.x;
  if (index < job.count) fold_moment(job, index);
}

/// A thread per copy and run of vertices. Targets share words, hence the atomics.
__global__ void clone_kernel(CloneJob job) {
  const uint32_t index = blockIdx.x * blockDim.x + threadIdx.x;
  if (index >= job.count) return;
  const ChainCopy copy = job.copies[index];
  using Word = cuda::atomic_ref<uint32_t, cuda::thread_scope_device>;
  for (size_t vertex = blockIdx.y; vertex < job.slices.vertices; vertex += gridDim.y) {
    const Word from(job.slices.column(copy.from / kColumnChains)[vertex * kRowWords]);
    const Word to(job.slices.column(copy.to / kColumnChains)[vertex * kRowWords]);
    const uint32_t change = bit_change(copy, from.load(cuda::memory_order_relaxed),
                                       to.load(cuda::memory_order_relaxed));
    if (change != 0) to.fetch_xor(change, cuda::memory_order_relaxed);
  }
}

template <bool Drag>
void launch_column_scan(const ColumnScanJob& job, LaunchShape shape) {
  const size_t column_bytes = size_t{job.slices.vertices} * sizeof(uint32_t);
  const bool staged = worth_staging(job) && column_bytes <= kMaxSharedBytes;
  uint32_t warps = std::clamp(job.columns / shape.multiprocessors, 1U, kThreads / kColumnChains);
  // Several blocks must fit on a multiprocessor at once.
  while (staged && warps > 1 && warps * column_bytes > kMaxSharedBytes / 3) --warps;
  const dim3 threads(kColumnChains, warps);
  const uint32_t blocks = blocks_for(job.columns, warps);
  if (staged) {
    column_step_kernel<Drag, true><<<blocks, threads, warps * column_bytes>>>(job);
  } else {
    column_step_kernel<Drag, false><<<blocks, threads>>>(job);
  }
  check_launch();
}

template <class Counter>
void launch_sweep(const SweepJob& job, LaunchShape shape) {
  const uint32_t columns = job.slices.tiles * kRowWords;
  const uint32_t height = std::min(std::bit_ceil(job.order.widest_class), kThreads / kRowWords);
  const dim3 threads(std::min(kThreads / height, std::bit_ceil(columns)), height);
  const uint32_t across = blocks_for(columns, threads.x);
  const uint32_t wanted = blocks_for(shape.full_threads(), across * kThreads);
  const uint32_t down = std::min({wanted, blocks_for(job.order.widest_class, height), kMaxGridY});
  if (down == 1) {
    sweep_step_kernel<Counter><<<across, threads>>>(job, 0, job.sweeps * job.order.classes);
    return check_launch();
  }
  for (uint32_t pass = 0; pass < job.sweeps * job.order.classes; ++pass) {
    sweep_step_kernel<Counter><<<dim3(across, down), threads>>>(job, pass % job.order.classes, 1);
    check_launch();
  }
}

}  // namespace

void launch(const ColumnScanJob& job, LaunchShape shape) {
  job.rule.drag ? launch_column_scan<true>(job, shape) : launch_column_scan<false>(job, shape);
}

void launch(const SweepJob& job, LaunchShape shape) {
  job.free_visits != nullptr ? launch_sweep<ChainCounter<ScalarLanes>>(job, shape)
                             : launch_sweep<NoCounter>(job, shape);
}

void launch(const TallyJob& job, LaunchShape shape) {
  // Each thread ends with 32 atomic additions, so it gets as many blocks as a full device allows.
  const uint32_t wanted = blocks_for(shape.full_threads(), job.slices.tiles * kRowWords);
  const uint32_t blocks_each = blocks_for(job.blocks(), wanted);
  const uint32_t workers = blocks_for(job.blocks(), blocks_each);
  const dim3 threads(kRowWords, std::min(workers, kThreads / kRowWords));
  tally_kernel<<<dim3(job.slices.tiles, blocks_for(workers, threads.y)), threads>>>(job,
                                                                                    blocks_each);
  check_launch();
}

void launch(const MomentJob& job, LaunchShape /*shape*/) {
  moment_kernel<<<blocks_for(job.count, kThreads), kThreads>>>(job);
  check_launch();
}

void launch(const CloneJob& job, LaunchShape shape) {
  const uint32_t across = blocks_for(job.count, kThreads);
  const uint32_t down = std::min(
      {blocks_for(shape.full_threads(), across * kThreads), job.slices.vertices, kMaxGridY});
  clone_kernel<<<dim3(across, down), kThreads>>>(job);
  check_launch();
}

}  // namespace orbitmc::kernels
