// Gibbs sampling of a factor model: a variable is redrawn with chances in proportion to the weights
// that its values would give the state. A sweep takes the variables in a fixed order.
#pragma once

#include "kernels/core/cursor.hpp"
#include "kernels/core/sweep_order.hpp"
#include "kernels/factor/energy.hpp"
#include "kernels/factor/factor_terms.hpp"
#include "kernels/factor/gibbs_choice.hpp"

namespace orbitmc::kernels {

/// What changes along an annealing path.
struct Conditions {
  Temperature temperature;
  const uint32_t* chances = nullptr;  ///< the sites' tables, in units of 2^-31
};

/// Where an entry lies in the table of a site with more than two values. It is all 0 for a Boolean.
struct EntryPlace {
  uint16_t patterns = 0;
  uint8_t value = 0, domain = 0;
};

/// Fills the sites' tables with the chances at a temperature.
struct ChanceJob {
  const uint32_t *soft = nullptr, *hard = nullptr;  ///< as in Tracking
  const EntryPlace* places = nullptr;
  uint32_t* chances = nullptr;
  uint32_t count = 0;
  Temperature temperature;
  Scheduled<Temperature> temperatures = {};  ///< in its place

  [[nodiscard]] ORBITMC_INLINE Turns items() const { return {count}; }
  ORBITMC_INLINE void run(size_t at) const {
    const Temperature heat = temperatures.now_or(temperature);
    chances[at] = places[at].domain == 0 ? chance_of_one(at, heat) : chance_of_at_least(at, heat);
  }

 private:
  using L = ScalarLanes;

  [[nodiscard]] ORBITMC_INLINE Score<L> score_at(size_t at) const {
    return {soft[at], hard == nullptr ? 0 : hard[at]};
  }
  static ORBITMC_INLINE float gain(Score<L> score, Score<L> over, Temperature heat) {
    return L::times(heat.soft, L::to_real(score.soft - over.soft)) +
           L::times(heat.hard, L::to_real(score.hard - over.hard));
  }

  [[nodiscard]] ORBITMC_INLINE uint32_t chance_of_one(size_t at, Temperature heat) const {
    const float odds = gain(score_at(at), {0, 0}, heat);
    const float ratio = half_to_the<L>(odds);
    const auto rarer = static_cast<int32_t>(L::times(0x1p31F, ratio) / (1 + ratio) + 0.499F);
    return odds > 0 ? (1U << 31) - rarer : rarer;
  }

  [[nodiscard]] ORBITMC_INLINE uint32_t chance_of_at_least(size_t at, Temperature heat) const {
    // A value this many halvings behind the best is impossible, or as good as that.
    constexpr float kOutOfReach = 59;
    const EntryPlace place = places[at];
    const size_t first = at - size_t{place.value - 1U} * place.patterns;
    const auto score = [&](size_t value) ORBITMC_INLINED {
      return value == 0 ? Score<L>{0, 0} : score_at(first + (value - 1) * place.patterns);
    };
    Score<L> best{0, 0};
    for (size_t value = 1; value < place.domain; ++value)
      best.replace_where(gain(score(value), best, heat) > 0, score(value));
    double total = 0;
    double tail = 0;
    for (size_t value = place.domain; value-- != 0;) {
      const float behind = gain(best, score(value), heat);
      total += behind < kOutOfReach ? half_to_the<L>(behind) : 0;
      if (value == place.value) tail = total;
    }
    // The chance is never negative, so truncating this rounds it, alike on every back end.
    const double raised = times(0x1p31, tail / total) + 0.5;
    return static_cast<uint32_t>(raised);
  }
};

struct FactorSweepJob {
  Cells cells;
  FactorProgram program;  ///< its sites are in the order of the sweep
  SweepOrder order;
  Conditions conditions;
  /// A bank of [tile][block of a class][chain in tile] generators. The classes take turns at it.
  uint32_t* streams = nullptr;
  uint32_t sweeps = 0;
  Tracking tracking = {};
  Scheduled<Temperature> temperatures = {};  ///< in place of that of the conditions, with tracking

  [[nodiscard]] ORBITMC_INLINE FactorSweepJob now() const {
    FactorSweepJob job = *this;
    job.conditions.temperature = temperatures.now_or(conditions.temperature);
    return job;
  }
};

template <class L>
ORBITMC_INLINE Score<L> score_row(const uint32_t* code, const Site& site, const uint16_t* cells,
                                  uint32_t row) {
  return {sum_terms<L>(code, site.soft, cells, site.variable, row),
          site.has_hard_terms() ? sum_terms<L>(code, site.hard, cells, site.variable, row)
                                : L::splat(0)};
}

/// Which entry of a site's table applies.
template <class L>
ORBITMC_INLINE typename L::Word blanket_pattern(const uint32_t* code, const Site& site,
                                                const uint16_t* cells) {
  const uint32_t* const blanket = code + site.blanket;
  decltype(L::load_packed(cells)) index{};
  for (uint32_t place = 0; place < kLargestBlanket && place < site.blanket_size; ++place)
    index |= L::load_packed(cells + size_t{blanket[place]} * kCellChains) << place;
  return L::unpack(index);
}

template <class L, class Word = typename L::Word>
ORBITMC_INLINE Word tabled(const uint32_t* tables, const Site& site, Word pattern) {
  return L::look_up(tables + site.chances, 1U << site.blanket_size, pattern);
}

template <class L>
ORBITMC_INLINE typename L::Word toss(typename L::Word chance, typename L::Word random) {
  return ((random >> 1) - chance) >> 31;
}

template <class L, class Energy>
ORBITMC_INLINE void redraw_tabled(const uint32_t* code, const Site& site, uint16_t* cells,
                                  const uint32_t* chances, Tracking tracking,
                                  typename L::Word random, Energy& energy) {
  uint16_t* const own = cells + size_t{site.variable} * kCellChains;
  const auto pattern = blanket_pattern<L>(code, site, cells);
  const auto value = toss<L>(tabled<L>(chances, site, pattern), random);
  if constexpr (Energy::kKept) {
    const auto change = value - L::load_cells(own);
    energy.add_soft(change * tabled<L>(tracking.tabled_soft, site, pattern));
    if (tracking.tabled_hard != nullptr)
      energy.add_hard(change * tabled<L>(tracking.tabled_hard, site, pattern));
  }
  L::store_cells(own, value);
}

/// For a site that has a table and more than two values.
template <class L, class Energy, class Word = typename L::Word>
ORBITMC_INLINE void redraw_from_rows(const uint32_t* code, const Site& site, uint16_t* cells,
                                     const uint32_t* chances, Tracking tracking, Word random,
                                     Energy& energy) {
  uint16_t* const own = cells + size_t{site.variable} * kCellChains;
  decltype(L::load_packed(cells)) index{};
  ORBITMC_ROLLED
  for (const uint32_t *at = code + site.blanket, *end = at + size_t{2} * site.blanket_size;
       at != end; at += 2)
    index += L::load_packed(cells + size_t{at[0]} * kCellChains) * at[1];
  const Word pattern = L::unpack(index);
  const auto entry = [&](const uint32_t* tables, size_t value) ORBITMC_INLINED {
    return L::look_up(tables + site.chances + (value - 1) * site.patterns, site.patterns, pattern);
  };
  Word chosen = L::splat(0);
  ORBITMC_ROLLED
  for (uint32_t value = 1; value < site.domain; ++value)
    chosen = chosen + toss<L>(entry(chances, value), random);
  if constexpr (Energy::kKept) {
    Score<L> now{L::splat(0), L::splat(0)};
    Score<L> held = now;
    ORBITMC_ROLLED
    for (uint32_t value = 1; value < site.domain; ++value) {
      const Score<L> score{
          entry(tracking.tabled_soft, value),
          tracking.tabled_hard == nullptr ? L::splat(0) : entry(tracking.tabled_hard, value)};
      now.replace_where(L::equal(chosen, L::splat(value)), score);
      held.replace_where(L::equal(L::load_cells(own), L::splat(value)), score);
    }
    energy.add_soft(now.soft - held.soft);
    energy.add_hard(now.hard - held.hard);
  }
  L::store_cells(own, chosen);
}

/// For a site without a table.
template <class L, class Energy>
ORBITMC_INLINE void redraw(const uint32_t* code, const Site& site, uint16_t* cells,
                           Temperature temperature, Xoshiro<L>& random, Energy& energy) {
  uint16_t* const own = cells + size_t{site.variable} * kCellChains;
  const Score<L> zero{L::splat(0), L::splat(0)};
  if (site.domain == 2) {
    const Score<L> score = score_row<L>(code, site, cells, 0);
    Choice<L> choice(zero);
    choice.offer(L::splat(1), score, random.next(), temperature, site.has_hard_terms());
    if constexpr (Energy::kKept) {
      const auto change = choice.value() - L::load_cells(own);
      energy.add_soft(change * score.soft);
      energy.add_hard(change * score.hard);
    }
    return L::store_cells(own, choice.value());
  }
  Score<L> chosen = score_row<L>(code, site, cells, 0);
  Score<L> held = chosen;
  Choice<L> choice(chosen);
  for (uint32_t value = 1; value < site.domain; ++value) {
    const Score<L> score = score_row<L>(code, site, cells, value);
    choice.offer(L::splat(value), score, random.next(), temperature, site.has_hard_terms());
    if constexpr (Energy::kKept) {
      chosen.replace_where(L::equal(choice.value(), L::splat(value)), score);
      held.replace_where(L::equal(L::load_cells(own), L::splat(value)), score);
    }
  }
  if constexpr (Energy::kKept) {
    energy.add_soft(chosen.soft - held.soft);
    energy.add_hard(chosen.hard - held.hard);
  }
  L::store_cells(own, choice.value());
}

/// Redraws the sites of block `place` of a class, in the lanes that begin at `chain`.
template <class L, class Energy>
ORBITMC_INLINE void sweep_sites(const FactorSweepJob& job, uint32_t chain, uint32_t colour,
                                uint32_t place, Energy& energy) {
  energy.make_room(kBlockVertices);
  const Tracking tracking = job.tracking;
  uint16_t* const cells = job.cells.chain(chain);
  const uint32_t* const code = job.program.code;
  const Conditions conditions = job.conditions;
  const size_t stream =
      (size_t{chain / kCellChains} * job.order.widest_class + place) * kCellChains +
      chain % kCellChains;
  auto random = Xoshiro<L>::load(job.streams, stream);
  const uint32_t* const bounds = job.order.block_starts + job.order.class_starts[colour] + place;
  const Site* const end = job.program.sites + bounds[1];
  for (const Site* site = job.program.sites + bounds[0]; site != end;) {
    // A loop of their own keeps the quick sites' few values in registers.
    for (; site != end && site->is_tabled_boolean(); ++site)
      redraw_tabled<L>(code, *site, cells, conditions.chances, tracking, random.next(), energy);
    for (; site != end && site->patterns != 0; ++site)
      redraw_from_rows<L>(code, *site, cells, conditions.chances, tracking, random.next(), energy);
    for (; site != end && site->chances == kNoTable; ++site)
      redraw(code, *site, cells, conditions.temperature, random, energy);
  }
  random.store(job.streams, stream);
}

/// The whole job, for the lanes that begin at `chain`.
template <class L>
ORBITMC_INLINE void sweep_all_sites(const FactorSweepJob& job, uint32_t chain) {
  const auto sweep_with = [&](auto energy) ORBITMC_INLINED {
    for (uint32_t sweep = 0; sweep < job.sweeps; ++sweep) {
      for (uint32_t colour = 0; colour < job.order.classes; ++colour) {
        const uint32_t blocks = job.order.class_starts[colour + 1] - job.order.class_starts[colour];
        for (uint32_t place = 0; place < blocks; ++place)
          sweep_sites<L>(job, chain, colour, place, energy);
      }
    }
    energy.flush();
  };
  int64_t* const totals = job.tracking.totals;
  totals == nullptr ? sweep_with(NoEnergy(totals))
                    : sweep_with(EnergyChange<L>(totals + size_t{2} * chain));
}

}  // namespace orbitmc::kernels
