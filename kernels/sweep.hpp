// The bit-sliced fixed-order sweep of the hard-core model.
#pragma once

#include "kernels/chain_counter.hpp"
#include "kernels/xoshiro.hpp"

namespace orbitmc::kernels {

/// The visiting order: colour classes, cut into blocks. A class has no edge inside, so its blocks
/// may run in any order or all at once. Each block has a random stream for each column.
struct SweepOrder {
  const uint32_t* vertices = nullptr;
  const uint32_t* block_starts = nullptr;  ///< [blocks + 1], into `vertices`
  const uint32_t* class_starts = nullptr;  ///< [classes + 1], into the blocks
  uint32_t blocks = 0;
  uint32_t classes = 0;
  uint32_t widest_class = 0;  ///< in blocks
};

struct SweepJob {
  Slices slices;
  Adjacency graph;
  SweepOrder order;
  uint64_t join_threshold = 0;  ///< λ/(1+λ), in units of 2^-64
  uint32_t* streams = nullptr;  ///< a bank of [tile][block][column in tile] generators
  /// Per-chain counters, or null. Each gains the number of visits that found a vertex unblocked.
  uint32_t* free_visits = nullptr;
  uint32_t sweeps = 0;
  /// Flips the coins of blocked vertices too. The words drawn then do not depend on the state, so
  /// that chains with the same streams stay together once they have met.
  bool coupled = false;
};

/// Sets each wanted bit with probability threshold / 2^64, independently. A coin takes the k-th
/// binary digit of the threshold, where k is the first random word that has its bit set.
template <class L, class Word = typename L::Word>
ORBITMC_INLINE Word flip_coins(Xoshiro<L>& random, Word wanted, uint64_t threshold) {
  // Some coin of a vector or a warp nearly always needs this many words, so asking is wasted.
  constexpr int kUnconditionalWords = 8;
  Word heads = L::splat(0);
  const auto decide = [&](Word now) {
    if (threshold >> 63 != 0) heads |= wanted & now;
    wanted &= ~now;
    threshold <<= 1;
  };
  for (int word = 0; word < kUnconditionalWords && threshold != 0; ++word) decide(random.next());
  while (threshold != 0 && L::any(L::nonzero(wanted))) {
    decide(random.next_where(L::nonzero(wanted)));
  }
  return heads;
}

struct NoCounter {
  ORBITMC_INLINE explicit NoCounter(uint32_t* /*totals*/) {}
  template <class Word>
  ORBITMC_INLINE void add(Word /*bits*/) {}
  ORBITMC_INLINE void end_block() {}
  ORBITMC_INLINE void flush() {}
};

/// Redraws the vertices of one block, in the lanes that begin at `column`.
template <class L, class Counter>
ORBITMC_INLINE void sweep_block(const SweepJob& job, uint32_t column, uint32_t block,
                                Counter& free_visits) {
  using Word = typename L::Word;
  uint32_t* const words = job.slices.column(column);
  const Adjacency graph = job.graph;
  const uint64_t threshold = job.join_threshold;
  const bool fair_coin = threshold == uint64_t{1} << 63;
  const uint32_t also_flipped = job.coupled ? ~0U : 0;
  const size_t stream = column_offset(column, job.order.blocks) + size_t{block} * kRowWords;
  auto random = Xoshiro<L>::load(job.streams, stream);
  const uint32_t* const end = job.order.vertices + job.order.block_starts[block + 1];
  for (const uint32_t* at = job.order.vertices + job.order.block_starts[block]; at != end; ++at) {
    const size_t vertex = *at;
    Word blocked = L::splat(0);
    const uint32_t* const last = graph.neighbours + graph.offsets[vertex + 1];
    for (const uint32_t* edge = graph.neighbours + graph.offsets[vertex]; edge != last; ++edge) {
      blocked |= L::load(words + size_t{*edge} * kRowWords);
    }
    free_visits.add(~blocked);
    L::store(words + vertex * kRowWords,
             fair_coin ? random.next() & ~blocked
                       : flip_coins(random, ~blocked | also_flipped, threshold) & ~blocked);
  }
  free_visits.end_block();
  random.store(job.streams, stream);
}

/// Sweeps blocks [first, last) in order. `totals` are the column's counters, or null.
template <class L>
ORBITMC_INLINE void sweep_blocks(const SweepJob& job, uint32_t column, uint32_t first,
                                 uint32_t last, uint32_t* totals) {
  if (totals == nullptr) {
    NoCounter none(totals);
    for (uint32_t block = first; block < last; ++block) sweep_block<L>(job, column, block, none);
  } else {
    ChainCounter<L> counter(totals);
    for (uint32_t block = first; block < last; ++block) sweep_block<L>(job, column, block, counter);
    counter.flush();
  }
}

}  // namespace orbitmc::kernels
