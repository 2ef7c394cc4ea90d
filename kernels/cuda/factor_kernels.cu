// Kernels on factor models. A warp is a tile of chains, so in a sweep it never diverges, and each
// variable that it reads is one coalesced line.
#include "kernels/cuda/sweep_grid.cuh"
#include "kernels/cuda/warp_team.cuh"

namespace orbitmc::kernels {
namespace {

__device__ uint32_t thread_across() { return blockIdx.x * blockDim.x + threadIdx.x; }

template <class Energy>
__global__ void __launch_bounds__(kBlockThreads, 4)
    factor_sweep_step_kernel(FactorSweepJob job, SweepPart part) {
  if constexpr (Energy::kKept) job = job.now();
  const uint32_t chain = thread_across();
  Energy energy(job.tracking.totals + size_t{2} * chain);
  for_each_own_block(job.order, chain < job.cells.tiles * kCellChains, part,
                     [&](uint32_t colour, uint32_t place) {
                       sweep_sites<ScalarLanes>(job, chain, colour, place, energy);
                     });
  energy.flush();
}

/// In random scan, one lane at a hub would hold up the other 31. So all of them score its values.
struct SharedHubs {
  static __device__ bool takes(const Site& site) { return site.shares != kNoTable; }

  static __device__ void redraw(const FactorScanJob& job, uint32_t pick, uint16_t* cells,
                                uint32_t first_word, ScalarXoshiro& random) {
    const uint32_t lane = WarpTeam::rank();
    WarpTeam::help_in_turn(takes(job.program.sites[pick]), [&](uint32_t owner) {
      const Site& site = job.program.sites[__shfl_sync(kAllLanes, pick, owner)];
      const uint32_t* const code = job.program.code;
      const uint16_t* const theirs = cells - lane + owner;
      const bool boolean = site.domain == 2;
      Choice<ScalarLanes> choice({0, 0});
      ORBITMC_ROLLED
      for (uint32_t value = boolean ? 1 : 0; value < site.domain; ++value) {
        const uint32_t row = boolean ? 0 : value;
        const uint32_t* const shares = code + site.shares;
        const Score<ScalarLanes> score{
            sum_together(code, site.soft, shares, theirs, site.variable, row),
            site.has_hard_terms()
                ? sum_together(code, site.hard, shares + kWarp + 1, theirs, site.variable, row)
                : 0};
        if (value == 0) {
          choice = Choice<ScalarLanes>(score);
        } else {
          choice.offer(value, score, value == 1 ? first_word : random.next_where(lane == owner),
                       job.conditions.temperature, true);
        }
      }
      if (lane == owner) cells[size_t{site.variable} * kCellChains] = choice.value();
    });
  }

 private:
  static __device__ uint32_t sum_together(const uint32_t* code, const Terms& terms,
                                          const uint32_t* shares, const uint16_t* cells,
                                          uint32_t own, uint32_t row) {
    const uint32_t lane = WarpTeam::rank();
    const uint32_t pairs = (terms.coded - terms.pairs) / 2;
    const uint32_t each = (pairs + kWarp - 1) / kWarp;
    const Terms own_pairs{0, terms.pairs + 2 * min(pairs, lane * each),
                          terms.pairs + 2 * min(pairs, (lane + 1) * each)};
    const uint32_t part =
        add_coded<ScalarLanes>(sum_pairs<ScalarLanes>(code, own_pairs, cells), code,
                               {0, 0, shares[lane], shares[lane + 1]}, cells, own, row);
    return terms.bias + WarpTeam::reduce(part, Plus{});
  }
};

template <class Hubs>
__global__ void __launch_bounds__(kBlockThreads, 4) factor_scan_step_kernel(FactorScanJob job) {
  if (thread_across() < job.cells.tiles * kCellChains)
    scan_sites<ScalarLanes, Hubs>(job, thread_across());
}

template <bool LooksAhead>
__global__ void __launch_bounds__(kBlockThreads, 4) guide_step_kernel(GuideJob job) {
  if (thread_across() < job.cells.tiles * kCellChains)
    guide_chains<ScalarLanes, LooksAhead>(job, thread_across());
}

/// With few chains, smaller blocks reach more multiprocessors.
template <class Job>
void launch_by_chain(void (*kernel)(Job), const Job& job, LaunchShape shape) {
  const uint32_t warps =
      std::clamp(job.cells.tiles / shape.multiprocessors, 1U, kBlockThreads / kCellChains);
  shape.start(kernel, blocks_for(job.cells.tiles, warps), warps * kCellChains, 0, job);
}

__global__ void __launch_bounds__(kBlockThreads) energy_kernel(EnergyJob job, uint32_t sites_each) {
  const uint32_t first = blockIdx.y * sites_each;
  if (thread_across() >= job.cells.tiles * kCellChains) return;
  sum_energy<ScalarLanes>(job, thread_across(), first,
                          min(first + sites_each, job.program.site_count));
}

__global__ void __launch_bounds__(kBlockThreads)
    cell_clone_kernel(CellCloneJob job, uint32_t each) {
  const uint32_t first = blockIdx.y * each;
  if (job.copies.filled(thread_across()))
    clone_cells(job.cells, job.copies.places[thread_across()], first,
                min(first + each, job.cells.variables));
}

/// `kernel(job, each)` takes a run of `each` of the items in every row of its grid.
template <class Job>
void launch_in_runs(void (*kernel)(Job, uint32_t), const Job& job, uint32_t width, uint32_t items,
                    LaunchShape shape) {
  if (items == 0) return;
  const uint32_t across = blocks_for(width, kBlockThreads);
  const uint32_t each =
      blocks_for(items, rows_to_fill(shape, across, blocks_for(items, kBlockVertices)));
  shape.start(kernel, dim3(across, blocks_for(items, each)), kBlockThreads, 0, job, each);
}

__global__ void clear_totals_kernel(EnergyJob job) {
  const uint32_t index = blockIdx.x * blockDim.x + threadIdx.x;
  if (index < 2 * job.cells.tiles * kCellChains) job.totals[index] = 0;
}

}  // namespace

template <>
void launch(const FactorSweepJob& job, LaunchShape shape) {
  launch_sweeps(job.tracking.totals == nullptr
                    ? factor_sweep_step_kernel<NoEnergy>
                    : factor_sweep_step_kernel<EnergyChange<ScalarLanes>>,
                job, job.cells.tiles * kCellChains, kCellChains, shape);
}

template <>
void launch(const FactorScanJob& job, LaunchShape shape) {
  launch_by_chain(
      job.program.has_hubs ? factor_scan_step_kernel<SharedHubs> : factor_scan_step_kernel<NoHubs>,
      job, shape);
}

template <>
void launch(const GuideJob& job, LaunchShape shape) {
  launch_by_chain(job.stacks == nullptr ? guide_step_kernel<false> : guide_step_kernel<true>, job,
                  shape);
}

template <>
void launch(const EnergyJob& job, LaunchShape shape) {
  const uint32_t chains = job.cells.tiles * kCellChains;
  shape.start(clear_totals_kernel, blocks_for(2 * chains, kBlockThreads), kBlockThreads, 0, job);
  launch_in_runs(energy_kernel, job, chains, job.program.site_count, shape);
}

template <>
void launch(const CellCloneJob& job, LaunchShape shape) {
  launch_in_runs(cell_clone_kernel, job, job.copies.size(), job.cells.variables, shape);
}

}  // namespace orbitmc::kernels
