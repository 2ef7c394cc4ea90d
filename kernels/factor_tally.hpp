// Passes over the states of a factor model that take no step.
#pragma once

#include "kernels/factor_terms.hpp"
#include "kernels/tally.hpp"

namespace orbitmc::kernels {

/// Sums each chain's scores over all the factors.
struct EnergyJob {
  Cells cells;
  /// Each factor belongs to one site. The bias and the pairs count where its variable is set.
  FactorProgram program;
  int64_t* totals = nullptr;  ///< [chain][soft, hard], which gain the sums
};

/// A 64-bit sum of signed words in each lane.
template <class L>
struct WideSum {
  typename L::Word low = L::splat(0), high = L::splat(0);

  ORBITMC_INLINE void add(typename L::Word amount) {
    low = low + amount;
    high = L::select(L::less(low, amount), high + 1, high) - (amount >> 31);
  }

  ORBITMC_INLINE void flush(int64_t* totals) const {
    uint32_t lows[L::kWidth];
    uint32_t highs[L::kWidth];
    L::store(lows, low);
    L::store(highs, high);
    for (size_t lane = 0; lane < L::kWidth; ++lane) {
      const uint64_t sum = uint64_t{highs[lane]} << 32 | lows[lane];
#ifdef __CUDA_ARCH__
      if (sum != 0) atomicAdd(reinterpret_cast<unsigned long long*>(totals), sum);
#else
      totals[2 * lane] += static_cast<int64_t>(sum);
#endif
    }
  }
};

template <class L>
ORBITMC_INLINE typename L::Word site_energy(const uint32_t* code, const Terms& terms,
                                            const uint16_t* cells, typename L::Mask set) {
  constexpr uint32_t kNoVariable = 0xFFFFFFFF;
  return add_coded<L>(L::select(set, sum_pairs<L>(code, terms, cells), L::splat(0)), code, terms,
                      cells, kNoVariable, 0);
}

/// Sites [first, last), in the lanes that begin at `chain`.
template <class L>
ORBITMC_INLINE void sum_energy(const EnergyJob& job, uint32_t chain, uint32_t first,
                               uint32_t last) {
  const uint16_t* const cells = job.cells.chain(chain);
  const uint32_t* const code = job.program.code;
  WideSum<L> soft;
  WideSum<L> hard;
  for (uint32_t index = first; index < last; ++index) {
    const Site& site = job.program.sites[index];
    const auto set = L::cells_set(cells + size_t{site.variable} * kCellChains);
    soft.add(site_energy<L>(code, site.soft, cells, set));
    if (site.has_hard_terms()) hard.add(site_energy<L>(code, site.hard, cells, set));
  }
  soft.flush(job.totals + size_t{2} * chain);
  hard.flush(job.totals + size_t{2} * chain + 1);
}

/// Counts the chains of each tile that hold each (variable, value) point, value 0 aside.
struct CellTallyJob {
  Cells cells;
  const uint32_t* first_points = nullptr;  ///< [variables + 1]
  uint32_t* counts = nullptr;              ///< [tile][point]
};

ORBITMC_INLINE void tally_cells(const CellTallyJob& job, uint32_t tile, uint32_t variable) {
  const uint16_t* const cells =
      job.cells.chain(tile * kCellChains) + size_t{variable} * kCellChains;
  uint32_t* const counts = job.counts + size_t{tile} * job.first_points[job.cells.variables] +
                           job.first_points[variable];
  if (job.first_points[variable + 1] - job.first_points[variable] == 2) {
    uint16_t set = 0;
    for (uint32_t chain = 0; chain < kCellChains; ++chain) set += cells[chain];
    counts[1] += set;
    return;
  }
  for (uint32_t chain = 0; chain < kCellChains; ++chain) {
    if (cells[chain] != 0) ++counts[cells[chain]];
  }
}

/// As CloneJob.
struct CellCloneJob {
  Cells cells;
  const ChainCopy* copies = nullptr;
  uint32_t count = 0;
};

/// Makes copy `index` at variables [first, last).
ORBITMC_INLINE void clone_cells(const CellCloneJob& job, uint32_t index, size_t first,
                                size_t last) {
  const uint16_t* const from = job.cells.chain(job.copies[index].from);
  uint16_t* const to = job.cells.chain(job.copies[index].to);
  for (size_t at = first * kCellChains; at < last * kCellChains; at += kCellChains)
    to[at] = from[at];
}

}  // namespace orbitmc::kernels
