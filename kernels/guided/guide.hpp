// Guided particles draw their variables one after another, each in proportion to a product of
// tables that look at those drawn before. The sum of that product over the values, at most 1, is
// the factor by which the particle's weight falls. The tables hold logarithms, since a cold model's
// products are far too small for a float.
//
// Where constraints kill most particles, each also looks ahead: it sets what its draws force, by
// unit propagation over the combinations of values that some table forbids.
#pragma once

#include "kernels/core/chain_copy.hpp"
#include "kernels/core/cursor.hpp"
#include "kernels/core/doubles.hpp"
#include "kernels/factor/factor_terms.hpp"
#include "kernels/factor/gibbs_choice.hpp"

namespace orbitmc::kernels {

/// This logarithm stands for a weight of 0. It is finite, so that differences are numbers.
inline constexpr float kLogOfZero = -1e30F;

/// Site s has cell s. With looking ahead, a cell holds 1 + a forced value, or 0, until it is drawn.
struct GuideSite {
  uint32_t domain = 0;
  /// Its table terms. Their entries are logarithms to base 2, as floats, a row of values each.
  uint32_t first = 0, end = 0;
  uint32_t weighs = 0;  ///< 0 if they always sum to 1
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

/// A site's value, and the sum of its values' weights, which is `total` × 2^`heaviest`.
template <class L>
struct GuidedDraw {
  typename L::Word value;
  typename L::Real heaviest, total;
};

/// Only value `forced` - 1 has a weight, unless that is 0.
template <class L, class Real = typename L::Real>
ORBITMC_INLINE GuidedDraw<L> draw_guided(const uint32_t* code, const GuideSite& site,
                                         const uint16_t* cells, uint32_t forced,
                                         Xoshiro<L>& random) {
  constexpr uint32_t kAtOnce = 4;  // so that a thread of a GPU needs no array
  // A value that was drawn too often would carry more weight than it has, and a lucky particle
  // could then lift the estimate above Z.
  Lottery<L, true> lottery;
  Real heaviest = L::splat_real(0);
  ORBITMC_ROLLED
  for (uint32_t first = 0; first < site.domain; first += kAtOnce) {
    Real logs[kAtOnce];
    for (uint32_t row = 0; row < kAtOnce; ++row)
      logs[row] = L::splat_real(forced == 0 || forced == first + row + 1 ? 0 : kLogOfZero);
    ORBITMC_ROLLED
    for (const uint32_t* term = code + site.first; term != code + site.end;
         term += term_words(term[0])) {
      const auto index = place_in_row<L>(term, cells);
      ORBITMC_UNROLLED(4)
      for (uint32_t row = 0; row < kAtOnce; ++row) {
        if (first + row < site.domain)
          logs[row] =
              logs[row] + L::from_bits(L::look_up(code + term[1] + first + row, term[2], index));
      }
    }
    if (first == 0) heaviest = logs[0];
    ORBITMC_UNROLLED(4)
    for (uint32_t row = 0; row < kAtOnce; ++row) {
      if (first + row == 0 || first + row >= site.domain) continue;
      const auto is_heaviest =
          lottery.offer(L::splat(first + row), logs[row] - heaviest, random.next());
      heaviest = L::from_bits(L::select(is_heaviest, L::bits_of(logs[row]), L::bits_of(heaviest)));
    }
  }
  return {.value = lottery.value(), .heaviest = heaviest, .total = lottery.total()};
}

/// The weights of some particles, each a float from 1 to 2 times a power of two.
template <class L>
class ParticleWeight {
 public:
  using Real = typename L::Real;

  /// Multiplies by `factor` × 2^`power`, where the factor is at least 1.
  ORBITMC_INLINE void multiply(Real factor, Real power) {
    constexpr uint32_t kMantissa = 0x7FFFFF, kOne = 0x3F800000, kExponentBias = 127;
    const auto product = L::bits_of(L::times(mantissa_, factor));
    mantissa_ = L::from_bits((product & kMantissa) | kOne);
    // Kahan's sum keeps the rounding from growing with the number of sites.
    const Real term = power + L::to_real((product >> 23) - L::splat(kExponentBias)) - excess_;
    const Real sum = power_ + term;
    excess_ = sum - power_ - term;
    power_ = sum;
  }

  [[nodiscard]] ORBITMC_INLINE typename L::Mask is_positive() const {
    // Floats of one sign are ordered as their bits are.
    constexpr uint32_t kSize = 0x7FFFFFFF;
    return L::less(L::bits_of(power_) & kSize, L::bits_of(L::splat_real(-kLogOfZero / 2)));
  }

  /// Writes the natural logarithm of each lane's weight.
  ORBITMC_INLINE void store_logs(double* logs) const {
    uint32_t mantissas[L::kWidth];
    uint32_t powers[L::kWidth];
    L::store(mantissas, L::select(is_positive(), L::bits_of(mantissa_), L::splat(0)));
    L::store(powers, L::bits_of(power_));
    for (uint32_t lane = 0; lane < L::kWidth; ++lane) {
      logs[lane] = mantissas[lane] == 0
                       ? -kInfinity
                       : same_log(ScalarLanes::from_bits(mantissas[lane])) +
                             times(ScalarLanes::from_bits(powers[lane]), kLn2High + kLn2Low);
    }
  }

 private:
  Real mantissa_ = L::splat_real(1);
  Real power_ = L::splat_real(0), excess_ = L::splat_real(0);
};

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
  uint16_t* const cells = job.cells.chain(chain);
  const SiteRange range = job.ranges.now_or(job.range);
  auto random = Xoshiro<L>::load(job.streams, chain);
  ParticleWeight<L> weight;
  for (uint32_t index = range.first; index < range.last; ++index) {
    const GuideSite site = job.sites[index];
    uint16_t* const own = cells + size_t{index} * kCellChains;
    const uint32_t forced = LooksAhead ? *own : 0;
    const GuidedDraw<L> draw = draw_guided(job.code, site, cells, forced, random);
    L::store_cells(own, draw.value);
    if (site.weighs == 0) continue;
    weight.multiply(draw.total, draw.heaviest);
    if constexpr (LooksAhead) {
      uint32_t* const stack = job.stacks +
                              size_t{chain / kCellChains} * GuideJob::kStackDepth * kCellChains +
                              chain % kCellChains;
      if (forced == 0 && weight.is_positive() && !look_ahead(job, cells, stack, index))
        weight.multiply(1, kLogOfZero);
    }
  }
  random.store(job.streams, chain);
  if (job.gains != nullptr) weight.store_logs(job.gains + chain);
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
