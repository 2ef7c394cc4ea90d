// The kernels of site rules: the sweep, and random scan in a shared order. Adjacent threads take
// adjacent lanes of one site, so every load is a whole line.
#include "kernels/cuda/quad_lanes.cuh"
#include "kernels/cuda/sweep_grid.cuh"

namespace orbitmc::kernels {
namespace {

/// With so many, under a tenth of the steps on a lattice wait for a key that only looks like
/// theirs.
constexpr uint32_t kClaimsPerThread = 8;

/// The counts of the most neighbours and a second generator do not fit in 64 registers.
template <class Rule, class Shape>
constexpr int kResidentBlocks =
    std::is_same_v<Rule, SpinRule<true>>&& std::is_same_v<Shape, SpinShape<kMostSpinDegree, false>>
        ? 3
        : 4;

template <class Rule, class Shape>
__global__ void __launch_bounds__(kBlockThreads, kResidentBlocks<Rule, Shape>)
    rule_sweep_step_kernel(RuleSweepJob<Rule> job, SweepPart part) {
  const uint32_t column = blockIdx.x * blockDim.x + threadIdx.x;
  for_each_own_block(job.order, column < job.rule.tiles() * kRowWords, part,
                     [&](uint32_t colour, uint32_t place) {
                       const uint32_t block = job.order.class_starts[colour] + place;
                       sweep_rule_blocks<ScalarLanes, Shape>(job, column, block, block + 1);
                     });
}

/// Finds which steps of a window need not wait for an earlier one, by deterministic reservations
/// (Blelloch, Fineman, Gibbons and Shun 2012). Each waiting step leaves a ticket on the keys that
/// it claims, and the least ticket stays. Keys are hashed, which can only make a step wait longer.
class Reservations {
 public:
  __device__ Reservations(const Conflicts& conflicts, uint32_t* table)
      : conflicts_(conflicts), table_(table) {
    const uint32_t rank = (threadIdx.z * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x;
    for (uint32_t at = rank; at < size(); at += size() / kClaimsPerThread) table[at] = ~0U;
    __syncthreads();
  }

  /// All the threads of the block call this together, and must meet at a barrier before they do so
  /// again. A later round has lower tickets, so the table is never cleared.
  __device__ bool may_go(uint32_t place, bool waits) {
    ticket_ -= kMostGroupThreads;
    const uint32_t first = conflicts_.starts[place];
    const uint32_t last = waits ? conflicts_.starts[place + 1] : first;
    const uint32_t claimed = conflicts_.claims_all ? last : min(last, first + 1);
    ORBITMC_ROLLED
    for (uint32_t at = first + threadIdx.x; at < claimed; at += blockDim.x)
      atomicMin(entry(at), ticket_);
    __syncthreads();
    ORBITMC_ROLLED
    for (uint32_t at = first; at < last; ++at) waits &= *entry(at) >= ticket_;
    return waits;
  }

 private:
  static __device__ uint32_t size() {
    return kClaimsPerThread * blockDim.x * blockDim.y * blockDim.z;
  }
  __device__ uint32_t* entry(uint32_t at) const {
    return table_ + ((conflicts_.keys[at] * blockDim.z + threadIdx.z) & (size() - 1));
  }

  const Conflicts& conflicts_;
  uint32_t* table_;
  uint32_t ticket_ = threadIdx.y - kMostGroupThreads;
};

/// In a block, x runs over the lanes of a tile, y over the steps of a window, and z over tiles. A
/// window has as many steps as there are slots, so a thread keeps one generator throughout.
template <class L, class Rule, class Shape>
__global__ void __launch_bounds__(kMostGroupThreads, 1)
    shared_scan_step_kernel(const __grid_constant__ SharedScanJob<Rule> job) {
  extern __shared__ uint32_t tickets[];
  const SharedOrder& order = job.order;
  const uint32_t tile = blockIdx.x * blockDim.z + threadIdx.z;
  const bool exists = tile < job.rule.tiles();
  uint64_t clock = (exists ? order.clocks[tile] : 0) + threadIdx.y;
  Reservations reservations(order.conflicts, tickets);
  if (exists && threadIdx.x + threadIdx.y == 0) order.clocks[tile] = clock + job.steps;

  const uint32_t lane = threadIdx.x * L::kWidth;
  auto* const states = job.rule.states(tile * Rule::kLanes + lane);
  Xoshiro<L> random{};
  if (exists) random = random.load(order.streams, order.row_at(tile, clock) * Rule::kLanes + lane);
  for (uint32_t first = 0; first < job.steps; first += order.slots, clock += order.slots) {
    const uint32_t place = order.place_at(clock);
    bool waits = exists && first + threadIdx.y < job.steps;
    do {
      if (reservations.may_go(place, waits)) {
        job.rule.template update<L, Shape>(states, place, random);
        waits = false;
      }
    } while (__syncthreads_or(waits));
  }
  if (exists) random.store(order.streams, order.row_at(tile, clock) * Rule::kLanes + lane);
}

}  // namespace

template <class Rule>
void launch(const RuleSweepJob<Rule>& job, LaunchShape shape) {
  job.rule.with_shape([&](auto tag) {
    launch_sweeps(rule_sweep_step_kernel<Rule, decltype(tag)>, job, job.rule.tiles() * kRowWords,
                  kRowWords, shape);
  });
}

template <class Rule>
void launch(const SharedScanJob<Rule>& job, LaunchShape shape) {
  // A window seldom takes more rounds than this, and each reads the keys as well as the states.
  constexpr uint32_t kRounds = 4;
  constexpr uint32_t kRowThreads = kMostGroupThreads / Rule::kMostSlots;
  using L = std::conditional_t<kRowThreads == Rule::kLanes, ScalarLanes, QuadLanes>;
  static_assert(kRowThreads * L::kWidth == Rule::kLanes);
  const uint32_t slots = job.order.slots;
  const uint32_t tiles = job.rule.tiles();
  // A small model has few slots, so a block takes several tiles, while there are enough to go
  // round.
  const uint32_t tiles_each = std::bit_floor(
      std::max({1U, kWarp / (kRowThreads * slots),
                std::min(tiles / shape.multiprocessors, kBlockThreads / (kRowThreads * slots))}));
  const dim3 threads(kRowThreads, slots, tiles_each);
  const uint32_t windows = shape.items_per_launch(uint64_t{tiles} * slots * kRowThreads,
                                                  2 * kRounds * job.order.conflicts.most_reads);
  job.rule.with_shape([&](auto tag) {
    SharedScanJob<Rule> part = job;
    for (uint32_t left = job.steps; left != 0; left -= part.steps) {
      part.steps = std::min(left, windows * slots);
      shape.start(shared_scan_step_kernel<L, Rule, decltype(tag)>, blocks_for(tiles, tiles_each),
                  threads, sizeof(uint32_t) * kClaimsPerThread * threads.x * threads.y * threads.z,
                  part);
    }
  });
}

template void launch(const RuleSweepJob<SpinRule<false>>&, LaunchShape);
template void launch(const RuleSweepJob<SpinRule<true>>&, LaunchShape);
template void launch(const RuleSweepJob<HardCoreRule<true>>&, LaunchShape);
template void launch(const SharedScanJob<HardCoreRule<false>>&, LaunchShape);
template void launch(const SharedScanJob<HardCoreRule<true>>&, LaunchShape);
template void launch(const SharedScanJob<SpinRule<false>>&, LaunchShape);
template void launch(const SharedScanJob<SpinRule<true>>&, LaunchShape);
template void launch(const SharedScanJob<CellRule>&, LaunchShape);

}  // namespace orbitmc::kernels
