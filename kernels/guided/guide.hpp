// Guided particles draw their variables one after another, each in proportion to a product of
// tables that look at those drawn before. The sum of that product over the values, at most 1, is
// the factor by which the particle's weight falls.
//
// Where constraints kill most particles, each also looks ahead: it sets what its draws force, by
// unit propagation over the combinations of values that some table forbids.
#pragma once

#include "kernels/core/chain_copy.hpp"
#include "kernels/core/cursor.hpp"
#include "kernels/core/doubles.hpp"
#include "kernels/factor/factor_terms.hpp"

namespace orbitmc::kernels {

/// Site s has cell s. With looking ahead, a cell holds 1 + a forced value, or 0, until it is drawn.
struct GuideSite {
  uint32_t domain = 0;
  uint32_t first = 0, end = 0;  ///< its table terms, whose entries are floats, a row of values each
  uint32_t weighs = 0;          ///< 0 if they always sum to 1
  /// Where the lists begin, for each value and one more, of the nogoods that have that value. A
  /// nogood is a count, and then that many of (site, value).
  uint32_t nogoods = 0;
};

struct SiteRange {
  uint32_t first = 0, last = 0;
};

struct GuideJob {
  /// Of the sites whose consequences are still to be drawn. More are left for the tables to find.
  static constexpr uint32_t kStackDepth = 128;

  Cells cells;
  const GuideSite* sites = nullptr;
  const uint32_t* code = nullptr;
  SiteRange range;
  Scheduled<SiteRange> ranges;  ///< in its place
  uint32_t* streams = nullptr;
  double* gains = nullptr;     ///< by chain, in log-weight; may be null
  uint32_t* stacks = nullptr;  ///< [tile][depth][chain in tile]; null unless they look ahead
};

/// Returns the sum of the weights. Only value `forced` - 1 has one, unless that is 0.
template <class L, class Real = typename L::Real>
ORBITMC_INLINE Real draw_guided(const uint32_t* code, const GuideSite& site, const uint16_t* cells,
                                uint32_t forced, Xoshiro<L>& random, typename L::Word& chosen) {
  constexpr uint32_t kAtOnce = 4;  // so that a thread of a GPU needs no array
  Real total = L::splat_real(0);
  chosen = L::splat(0);
  ORBITMC_ROLLED
  for (uint32_t first = 0; first < site.domain; first += kAtOnce) {
    Real sums[kAtOnce];
    for (uint32_t row = 0; row < kAtOnce; ++row)
      sums[row] = L::splat_real(
          first + row < site.domain && (forced == 0 || forced == first + row + 1) ? 1 : 0);
    ORBITMC_ROLLED
    for (const uint32_t* term = code + site.first; term != code + site.end;
         term += term_words(term[0])) {
      const auto index = place_in_row<L>(term, cells);
      ORBITMC_UNROLLED(4)
      for (uint32_t row = 0; row < kAtOnce; ++row) {
        if (first + row < site.domain)
          sums[row] = L::times(
              sums[row], L::from_bits(L::look_up(code + term[1] + first + row, term[2], index)));
      }
    }
    for (uint32_t row = 1; row < kAtOnce; ++row) sums[row] = sums[row - 1] + sums[row];
    // These values take over with their share of the weight so far. 24 bits keep the mark below it.
    total = total + sums[kAtOnce - 1];
    const auto mark = L::bits_of(
        L::times(L::times(L::to_real(random.next() >> 8), L::splat_real(0x1p-24F)), total));
    ORBITMC_UNROLLED(4)
    for (uint32_t back = 1; back <= kAtOnce; ++back)
      chosen = L::select(L::less(mark, L::bits_of(sums[kAtOnce - back])),
                         L::splat(first + kAtOnce - back), chosen);
  }
  return total;
}

/// Sets what follows from the site that one chain has just drawn. False if that is a contradiction.
ORBITMC_INLINE bool look_ahead(const GuideJob& job, uint16_t* cells, uint32_t* stack,
                               uint32_t drawn) {
  constexpr uint32_t kUnknown = ~0U;
  const auto known = [&](uint32_t site) ORBITMC_INLINED {
    return uint32_t{cells[size_t{site} * kCellChains]} - (site > drawn ? 1 : 0);
  };
  stack[0] = drawn;
  for (uint32_t depth = 1; depth != 0;) {
    const uint32_t site = stack[size_t{--depth} * kCellChains];
    const uint32_t* const list = job.code + job.sites[site].nogoods + known(site);
    ORBITMC_ROLLED
    for (uint32_t entry = list[0]; entry != list[1]; ++entry) {
      const uint32_t* const nogood = job.code + job.code[entry];
      const uint32_t* open = nullptr;
      const uint32_t* at = nogood + 1;
      const uint32_t* const end = at + size_t{2} * nogood[0];
      for (; at != end && (known(at[0]) == at[1] || (known(at[0]) == kUnknown && open == nullptr));
           at += 2) {
        if (known(at[0]) == kUnknown) open = at;
      }
      if (at != end) continue;
      if (open == nullptr) return false;
      if (job.sites[open[0]].domain != 2) continue;
      cells[size_t{open[0]} * kCellChains] = 2 - open[1];
      if (depth < GuideJob::kStackDepth) stack[size_t{depth++} * kCellChains] = open[0];
    }
  }
  return true;
}

/// The job's sites, for the lanes that begin at `chain`. Looking ahead takes one lane at a time.
template <class L, bool LooksAhead = false>
ORBITMC_INLINE void guide_chains(const GuideJob& job, uint32_t chain) {
  constexpr uint32_t kMantissa = 0x7FFFFF, kOne = 0x3F800000;
  uint16_t* const cells = job.cells.chain(chain);
  const SiteRange range = job.ranges.now_or(job.range);
  auto random = Xoshiro<L>::load(job.streams, chain);
  // The weight is a float from 1 to 2, or 0, and a count of halvings, so that it cannot underflow.
  auto weight = L::splat(kOne);
  auto halvings = L::splat(0);
  for (uint32_t index = range.first; index < range.last; ++index) {
    const GuideSite site = job.sites[index];
    uint16_t* const own = cells + size_t{index} * kCellChains;
    const uint32_t forced = LooksAhead ? *own : 0;
    typename L::Word value;
    const auto total = draw_guided(job.code, site, cells, forced, random, value);
    L::store_cells(own, value);
    if (site.weighs == 0) continue;
    const auto product = L::bits_of(L::times(L::from_bits(weight), total));
    halvings = halvings + L::splat(127) - (product >> 23);
    weight = L::select(L::nonzero(product), (product & kMantissa) | kOne, L::splat(0));
    if constexpr (LooksAhead) {
      uint32_t* const stack = job.stacks +
                              size_t{chain / kCellChains} * GuideJob::kStackDepth * kCellChains +
                              chain % kCellChains;
      if (forced == 0 && weight != 0 && !look_ahead(job, cells, stack, index)) weight = 0;
    }
  }
  random.store(job.streams, chain);
  if (job.gains == nullptr) return;
  uint32_t weights[L::kWidth];
  uint32_t counts[L::kWidth];
  L::store(weights, weight);
  L::store(counts, halvings);
  for (uint32_t lane = 0; lane < L::kWidth; ++lane) {
    const double log = same_log(ScalarLanes::from_bits(weights[lane] | kOne)) -
                       times(static_cast<int32_t>(counts[lane]), kLn2High + kLn2Low);
    job.gains[chain + lane] = weights[lane] == 0 ? -kInfinity : log;
  }
}

/// Makes the copies of resampling, of the cells that will still be read. A thread team takes some
/// of one replica's sites.
struct LiveCloneJob {
  static constexpr uint32_t kShares = 8;

  Cells cells;
  Copies copies;
  Scheduled<SiteRange> ranges;          ///< just drawn
  const uint32_t* last_uses = nullptr;  ///< by site
  uint32_t held = 0;  ///< the sites whose cells mean something before they are drawn

  [[nodiscard]] ORBITMC_INLINE Turns teams() const {
    return {size_t{copies.replicas} * kShares, copies.population};
  }

  template <class ThreadTeam>
  ORBITMC_INLINE void run(size_t index, ThreadTeam team) const {
    const uint32_t count = copies.counts[index / kShares];
    const ChainCopy* const own = copies.places + index / kShares * copies.population;
    const uint32_t next = ranges.now().last;
    const size_t end = count == 0 ? 0 : next > held ? next : held;
    for (size_t site = end * (index % kShares) / kShares;
         site < end * (index % kShares + 1) / kShares; ++site) {
      if (last_uses[site] < next) continue;
      for (uint32_t at = team.rank(); at < count; at += ThreadTeam::kSize)
        cells.chain(own[at].to)[site * kCellChains] = cells.chain(own[at].from)[site * kCellChains];
    }
  }
};

}  // namespace orbitmc::kernels
