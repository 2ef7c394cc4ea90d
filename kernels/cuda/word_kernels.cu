// Chains on graphs of at most 64 vertices: a thread per chain, or with product replacement a warp.
#include "kernels/cuda/check.cuh"
#include "kernels/cuda/launches.cuh"

namespace orbitmc::kernels {
namespace {

constexpr uint32_t kWarp = 32;
constexpr uint32_t kAllLanes = 0xFFFFFFFF;
constexpr uint32_t kMaxThreads = 256;
/// Four full blocks of this still fit the 64 KiB of the oldest supported multiprocessor.
constexpr size_t kMaxSharedTableBytes = 15 * 1024;

/// The caller must synchronise the block before reading.
__device__ const uint64_t* share_neighbours(const uint64_t* neighbours) {
  __shared__ uint64_t shared[kWordVertices];
  for (uint32_t v = threadIdx.x; v < kWordVertices; v += blockDim.x) shared[v] = neighbours[v];
  return shared;
}

template <bool Drag, bool OneWord>
__global__ void __launch_bounds__(kMaxThreads, 4) word_step_kernel(WordJob job, bool share_tables) {
  extern __shared__ uint4 shared_images[];
  const ScalarBoard board{share_neighbours(job.neighbours)};
  if (share_tables) {
    const auto* images = reinterpret_cast<const uint4*>(job.orbit.images);
    const uint32_t count = job.orbit.rows * (kWordVertices / sizeof(uint4));
    for (uint32_t at = threadIdx.x; at < count; at += blockDim.x) shared_images[at] = images[at];
    job.orbit.images = reinterpret_cast<const uint8_t*>(shared_images);
  }
  __syncthreads();
  job.rule.one_word = OneWord;
  const uint32_t chain = blockIdx.x * blockDim.x + threadIdx.x;
  if (chain < job.chains) run_word_chains<Drag>(job, board, chain);
}

/// A permutation spread over a warp: a lane holds the images of points `lane` and `lane + 32`.
struct WarpPermutation {
  uint32_t low, high;

  __device__ static WarpPermutation load(const uint8_t* images, uint32_t lane) {
    return {images[lane], images[lane + kWarp]};
  }
  __device__ void store(uint8_t* images, uint32_t lane) const {
    images[lane] = low;
    images[lane + kWarp] = high;
  }

  /// ScalarBoard::multiply. A shuffle takes its source lane modulo 32.
  __device__ WarpPermutation times(WarpPermutation factor) const {
    const uint32_t both = low | high << 8;
    const auto image = [both](uint32_t point) {
      return __byte_perm(__shfl_sync(kAllLanes, both, point), 0, 0x4440 | point / kWarp);
    };
    return {image(factor.low), image(factor.high)};
  }

  /// ScalarBoard::gather.
  __device__ uint64_t gather(uint64_t set) const {
    return uint64_t{__ballot_sync(kAllLanes, static_cast<uint32_t>(set >> high) & 1)} << kWarp |
           __ballot_sync(kAllLanes, static_cast<uint32_t>(set >> low) & 1);
  }
};

/// Ten permutations in 6-bit fields, so that a slot is chosen by a shift and stays in registers.
struct WarpSlots {
  static constexpr uint32_t kFieldBits = 6;
  uint64_t low = 0, high = 0;

  __device__ WarpPermutation get(uint32_t slot) const {
    return {static_cast<uint32_t>(low >> slot * kFieldBits) % kWordVertices,
            static_cast<uint32_t>(high >> slot * kFieldBits) % kWordVertices};
  }
  __device__ void replace(uint32_t slot, WarpPermutation old, WarpPermutation fresh) {
    low ^= uint64_t{old.low ^ fresh.low} << slot * kFieldBits;
    high ^= uint64_t{old.high ^ fresh.high} << slot * kFieldBits;
  }
};

/// run_replacement_chains. Every lane holds the chain's state and generators.
template <bool Drag, bool OneWord>
__global__ void __launch_bounds__(kMaxThreads, 4) replacement_step_kernel(WordJob job) {
  const ScalarBoard board{share_neighbours(job.neighbours)};
  __syncthreads();
  job.rule.one_word = OneWord;
  const uint32_t lane = threadIdx.x % kWarp;
  const uint32_t chain = blockIdx.x * (blockDim.x / kWarp) + threadIdx.x / kWarp;
  if (chain >= job.chains) return;

  uint8_t* const memory = job.slots + chain * kReplacementBytes;
  WarpSlots slots;
  for (uint32_t slot = 0; slot < kRegisterSlots; ++slot) {
    slots.replace(slot, {0, 0}, WarpPermutation::load(memory + slot * kWordVertices, lane));
  }
  auto accumulator = WarpPermutation::load(memory + kRegisterSlots * kWordVertices, lane);
  auto step_random = ScalarXoshiro::load(job.step_streams, chain);
  auto orbit_random = ScalarXoshiro::load(job.orbit_streams, chain);
  uint64_t state = job.states[chain];

  for (uint32_t draw = 0; draw < job.draws; ++draw) {
    for (uint32_t left = job.thin; left != 0; --left) {
      const auto pair = pick_slots(orbit_random, kRegisterSlots);
      const WarpPermutation old = slots.get(pair.target);
      const WarpPermutation product = old.times(slots.get(pair.factor));
      slots.replace(pair.target, old, product);
      accumulator = accumulator.times(product);
      state = accumulator.gather(word_step<Drag>(board, state, propose(job.rule, step_random)));
    }
    if (job.kept != nullptr && lane == 0) keep_draw<ScalarLanes>(job, chain, draw, &state);
  }

  for (uint32_t slot = 0; slot < kRegisterSlots; ++slot) {
    slots.get(slot).store(memory + slot * kWordVertices, lane);
  }
  accumulator.store(memory + kRegisterSlots * kWordVertices, lane);
  __syncwarp();  // Every lane has read what lane 0 now overwrites.
  if (lane != 0) return;
  job.states[chain] = state;
  step_random.store(job.step_streams, chain);
  orbit_random.store(job.orbit_streams, chain);
}

template <bool Drag, bool OneWord>
void launch_variant(const WordJob& job, LaunchShape shape) {
  const uint64_t total = uint64_t{job.chains} * (job.slots != nullptr ? kWarp : 1);
  // With few chains, smaller blocks reach more multiprocessors.
  uint32_t threads = kMaxThreads;
  while (threads > kWarp && total < uint64_t{threads} * shape.multiprocessors) threads /= 2;
  const uint32_t blocks = blocks_for(total, threads);
  if (job.slots != nullptr) {
    replacement_step_kernel<Drag, OneWord><<<blocks, threads>>>(job);
  } else {
    const size_t table_bytes = size_t{job.orbit.rows} * kWordVertices;
    const bool share = job.kept != nullptr && table_bytes <= kMaxSharedTableBytes;
    word_step_kernel<Drag, OneWord><<<blocks, threads, share ? table_bytes : 0>>>(job, share);
  }
  check_launch();
}

}  // namespace

void launch(const WordJob& job, LaunchShape shape) {
  if (job.rule.drag) {
    job.rule.one_word ? launch_variant<true, true>(job, shape)
                      : launch_variant<true, false>(job, shape);
  } else {
    job.rule.one_word ? launch_variant<false, true>(job, shape)
                      : launch_variant<false, false>(job, shape);
  }
}

cudaError_t probe_kernels() {
  cudaFuncAttributes attributes;
  return cudaFuncGetAttributes(&attributes, word_step_kernel<false, true>);
}

}  // namespace orbitmc::kernels
