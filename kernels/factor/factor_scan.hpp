// Random scan of a factor model. At each step each chain redraws a variable of its own choice, or
// under a shared order all the chains of a tile redraw the same one.
#pragma once

#include "kernels/core/padded_rows.hpp"
#include "kernels/factor/factor_gibbs.hpp"

namespace orbitmc::kernels {

struct FactorScanJob {
  Cells cells;
  FactorProgram program;
  Conditions conditions;
  uint32_t* streams = nullptr;  ///< one generator per chain, padded to whole tiles
  uint32_t steps = 0;
  uint32_t chains = 0;  ///< A processor leaves out those that only pad the last tile.
  /// Where all sites are Booleans with tables, each has its variable and the offset of its table,
  /// and then a row of its neighbours.
  PaddedRows rows = {};
};

/// For a site that has a table.
template <class L>
ORBITMC_INLINE void redraw_by_table(const uint32_t* code, const Site& site, uint16_t* cells,
                                    const uint32_t* chances, typename L::Word random) {
  NoEnergy untracked(nullptr);
  site.patterns == 0 ? redraw_tabled<L>(code, site, cells, chances, {}, random, untracked)
                     : redraw_from_rows<L>(code, site, cells, chances, {}, random, untracked);
}

/// The site rule of cells (see shared_scan.hpp).
struct CellRule {
  /// With so many slots, the threads of a tile fill a GPU's largest block.
  static constexpr uint32_t kLanes = kCellChains, kMostSlots = 32;

  Cells cells;
  FactorProgram program;
  Conditions conditions;

  [[nodiscard]] ORBITMC_INLINE uint32_t tiles() const { return cells.tiles; }
  [[nodiscard]] ORBITMC_INLINE uint16_t* states(uint32_t chain) const { return cells.chain(chain); }

  template <class Visit>
  __attribute__((always_inline)) void with_shape(const Visit& visit) const {
    visit(nullptr);
  }
  template <class Shape>
  __attribute__((always_inline)) void look_ahead(const uint16_t* /*own*/, size_t place) const {
    __builtin_prefetch(program.sites + place);
  }

  template <class L, class Shape>
  ORBITMC_INLINE void update(uint16_t* own, size_t place, Xoshiro<L>& random) const {
    const Site& site = program.sites[place];
    NoEnergy untracked(nullptr);
    site.chances == kNoTable
        ? redraw(program.code, site, own, conditions.temperature, random, untracked)
        : redraw_by_table<L>(program.code, site, own, conditions.chances, random.next());
  }
};

/// The scores of one chain's site, for values [first, first + Count), a row of `Width` apart.
template <uint32_t Count, uint32_t Width>
ORBITMC_INLINE void score_values(const uint32_t* code, const Site& site, const Terms& terms,
                                 const uint16_t* cells, uint32_t first, uint32_t* scores) {
  if (site.domain == 2) {
    if (first <= 1 && first + Count > 1)
      scores[size_t{Count == 1 ? 0 : 1} * Width] =
          sum_terms<ScalarLanes>(code, terms, cells, site.variable, 0);
    return;
  }
  for (const uint32_t *at = code + terms.coded, *end = code + terms.end; at != end;
       at += 3 + size_t{2} * (at[0] >> 2)) {
    const uint32_t* const column = code + at[1] + place_in_row<ScalarLanes>(at, cells);
    for (uint32_t row = 0; row < Count && first + row < site.domain; ++row)
      scores[size_t{row} * Width] += column[size_t{first + row} * at[2]];
  }
}

/// Draws for the lanes whose sites have no table; their `domains` are above 1. Each lane has a site
/// of its own, so the scores are summed lane by lane, and the draws made together.
template <class L, class Word = typename L::Word>
ORBITMC_INLINE Word redraw_picked(const FactorScanJob& job, const uint32_t* picks,
                                  const uint32_t* domains, uint32_t widest, const uint16_t* cells,
                                  Word first_random, Xoshiro<L>& random) {
  constexpr uint32_t kAtOnce = L::kWidth == 1 ? 1 : 16;  // a thread of a GPU has no room for arrays
  Choice<L> choice({L::splat(0), L::splat(0)});
  Word chosen = L::splat(0);
  for (uint32_t first = 0; first < widest; first += kAtOnce) {
    uint32_t soft[kAtOnce][L::kWidth];
    uint32_t hard[kAtOnce][L::kWidth];
    const uint32_t rows = widest - first < kAtOnce ? widest - first : kAtOnce;
    for (uint32_t row = 0; row < kAtOnce && row < rows; ++row) {
      L::store(soft[row], L::splat(0));
      L::store(hard[row], L::splat(0));
    }
    for (uint32_t lane = 0; lane < L::kWidth; ++lane) {
      if (first >= domains[lane]) continue;
      const Site& site = job.program.sites[picks[lane]];
      score_values<kAtOnce, L::kWidth>(job.program.code, site, site.soft, cells + lane, first,
                                       &soft[0][lane]);
      score_values<kAtOnce, L::kWidth>(job.program.code, site, site.hard, cells + lane, first,
                                       &hard[0][lane]);
    }
    for (uint32_t row = 0; row < kAtOnce && row < rows; ++row) {
      const Score<L> score{L::load(soft[row]), L::load(hard[row])};
      const uint32_t value = first + row;
      if (value == 0) {
        choice = Choice<L>(score);
        continue;
      }
      const auto exists = L::less(L::splat(value), L::load(domains));
      choice.offer(L::splat(value), score, value == 1 ? first_random : random.next_where(exists),
                   job.conditions.temperature, true);
      chosen = L::select(exists, choice.value(), chosen);
    }
  }
  return chosen;
}

/// Where every lane scores its own site.
struct NoHubs {
  static ORBITMC_INLINE bool takes(const Site& /*site*/) { return false; }
  template <class... Arguments>
  static ORBITMC_INLINE void redraw(Arguments&&... /*arguments*/) {}
};

/// Random scan for the lanes that begin at `chain`.
template <class L, class Hubs = NoHubs>
ORBITMC_INLINE void scan_sites(const FactorScanJob& job, uint32_t chain) {
  uint16_t* const cells = job.cells.chain(chain);
  const FactorProgram program = job.program;
  auto random = Xoshiro<L>::load(job.streams, chain);
  for (uint32_t left = job.steps; left != 0; --left) {
    uint32_t picks[L::kWidth];
    uint32_t words[L::kWidth];
    uint32_t domains[L::kWidth] = {};
    L::store(picks, random.below(program.site_count));
    const auto word = random.next();
    L::store(words, word);
    uint32_t widest = 0;
    for (uint32_t lane = 0; lane < live_lanes<L>(job.chains, chain); ++lane) {
      const Site& site = program.sites[picks[lane]];
      domains[lane] = site.chances == kNoTable && !Hubs::takes(site) ? site.domain : 0;
      widest = domains[lane] > widest ? domains[lane] : widest;
      if (site.chances != kNoTable)
        redraw_by_table<ScalarLanes>(program.code, site, cells + lane, job.conditions.chances,
                                     words[lane]);
    }
    Hubs::redraw(job, picks[0], cells, word, random);
    if (widest == 0) continue;
    L::store(words, redraw_picked(job, picks, domains, widest, cells, word, random));
    for (uint32_t lane = 0; lane < L::kWidth; ++lane) {
      if (domains[lane] != 0)
        cells[size_t{program.sites[picks[lane]].variable} * kCellChains + lane] = words[lane];
    }
  }
  random.store(job.streams, chain);
}

}  // namespace orbitmc::kernels
