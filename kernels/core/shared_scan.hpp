// Random scan in which the chains of a tile share the order of sites and keep their own coins. Each
// chain alone is then exactly a random-scan chain, and the tile advances as fast as in a sweep.
//
// The site of a step is a function of the tile's clock, and its coins come from the generators that
// the clock names. So steps that share no factor may be taken in any order, or all at once, with
// the same bits. That is how a GPU gives a tile a whole block of threads.
//
// A site rule says how one site is redrawn in some lanes of a tile. It has
//
//   kLanes, the lanes of a tile, and kMostSlots, the most generators that each may have;
//   tiles(), and states(lane), where the states of that lane begin;
//   with_shape(visit), which calls `visit` with a tag of the loop that serves the model;
//   update<L, Shape>(states, place, random), for the site at that place of the sweep's order;
//   look_ahead<Shape>(states, place), which asks a processor for what that update will read.
#pragma once

#include "kernels/core/plain_jobs.hpp"
#include "kernels/core/xoshiro.hpp"

namespace orbitmc::kernels {

/// A GPU gives a tile at most this many threads, which is its largest block.
inline constexpr uint32_t kMostGroupThreads = 1024;

/// Two steps must keep their order if one claims a key that the other has. Only a GPU needs these.
struct Conflicts {
  const uint32_t* starts = nullptr;  ///< [sites + 1], into `keys`
  const uint32_t* keys = nullptr;
  bool claims_all = false;  ///< Otherwise a site claims only its first key.
  uint32_t most_reads = 0;  ///< This is about the words that the longest update reads.
};

struct SharedOrder {
  uint64_t* clocks = nullptr;   ///< Each tile's begins at a random number, and counts its steps.
  uint32_t* streams = nullptr;  ///< This is a bank of [tile][slot][lane] generators.
  uint32_t sites = 0;
  uint32_t slots = 0;  ///< This is a power of two. Consecutive steps take the slots in turn.
  Conflicts conflicts;

  /// The word is SplitMix64's (Steele, Lea and Flood 2014), and no site is favoured by over 2^-39.
  [[nodiscard]] ORBITMC_INLINE uint32_t place_at(uint64_t clock) const {
    uint64_t word = clock * 0x9E3779B97F4A7C15;
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9;
    word = (word ^ word >> 27) * 0x94D049BB133111EB;
    word ^= word >> 31;
    return ((word >> 32) * sites + ((word & 0xFFFFFFFF) * sites >> 32)) >> 32;
  }
  [[nodiscard]] ORBITMC_INLINE size_t row_at(uint32_t tile, uint64_t clock) const {
    return size_t{tile} * slots + (clock & (slots - 1));
  }
};

template <class Rule>
struct SharedScanJob {
  static constexpr bool kOnCells = Rule::kLanes != kRowWords;

  Rule rule;
  SharedOrder order;
  uint32_t steps = 0;

  [[nodiscard]] Turns column_tiles() const { return {rule.tiles(), size_t{8} * steps}; }
};

template <class Rule>
SharedScanJob<Rule> shared_scan(const Rule& rule, const SharedOrder& order, uint32_t steps) {
  return {rule, order, steps};
}

/// Takes the steps of one tile, one after another.
template <class L, class Rule>
__attribute__((always_inline)) inline void run_tile(const SharedScanJob<Rule> job, uint32_t tile) {
  // So many updates take about as long as a read from main memory.
  constexpr uint64_t kStepsAhead = 6;
  // The states of a smaller tile stay in the first two caches.
  constexpr uint32_t kLeastSitesToPrefetch = 8192;
  const SharedOrder order = job.order;
  const uint64_t first = order.clocks[tile];
  const uint64_t last = order.clocks[tile] = first + job.steps;
  job.rule.with_shape([&]<class Shape>(Shape /*shape*/) ORBITMC_INLINED {
    for (uint32_t lane = 0; lane < Rule::kLanes; lane += L::kWidth) {
      auto* const states = job.rule.states(tile * Rule::kLanes + lane);
      for (uint64_t clock = first; clock != last; ++clock) {
        if (order.sites >= kLeastSitesToPrefetch)
          job.rule.template look_ahead<Shape>(states, order.place_at(clock + kStepsAhead));
        const size_t stream = order.row_at(tile, clock) * Rule::kLanes + lane;
        auto random = Xoshiro<L>::load(order.streams, stream);
        job.rule.template update<L, Shape>(states, order.place_at(clock), random);
        random.store(order.streams, stream);
      }
    }
  });
}

}  // namespace orbitmc::kernels
