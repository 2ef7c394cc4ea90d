// The fixed-order sweep of the hard-core model, bit-sliced: a word holds one vertex of 32 chains,
// which physicists call multi-spin coding. A vertex is blocked in the chains where
// any neighbour is occupied, which is an OR of their words. In the others it is occupied with
// chance λ/(1+λ).
#pragma once

#include <type_traits>
#include "kernels/core/cursor.hpp"
#include "kernels/sliced/chain_counter.hpp"
#include "kernels/sliced/sliced_coin.hpp"
#include "kernels/sliced/vertex_coins.hpp"

namespace orbitmc::kernels {

/// Four neighbours, each as the offset of its word in a column. A vertex fills up its last four by
/// repeating one.
struct alignas(16) NeighbourQuad {
  uint32_t offsets[4];
};

/// The adjacency lists in the order of the sweep, so that they are read straight through.
struct SweepAdjacency {
  const uint32_t* starts = nullptr;  ///< [vertices + 1], into `quads`
  const NeighbourQuad* quads = nullptr;
  uint32_t mean_degree = 0;
};

struct SweepJob {
  Slices slices;
  SweepAdjacency graph;
  SweepOrder order;
  SlicedCoin coin;              ///< λ/(1+λ)
  uint32_t* streams = nullptr;  ///< a bank of [tile][block][column in tile] generators
  /// Per-chain counters, or null. Each gains the number of visits that found a vertex unblocked.
  uint32_t* free_visits = nullptr;
  uint32_t sweeps = 0;
  /// Flips the coins of blocked vertices too. The words drawn then do not depend on the state, so
  /// that chains with the same streams stay together once they have met.
  bool coupled = false;
  Scheduled<uint64_t> thresholds = {};        ///< in place of `coin`; only with `free_visits`
  const VertexCoins* vertex_coins = nullptr;  ///< in place of both, in the order of the sweep
};

/// Redraws the vertices of one block, in the lanes that begin at `column`. The members of a thread
/// team each read some of a vertex's neighbours, and all flip the same coins. `coin` is one for all
/// vertices, or an array.
template <class L, bool Fair, class ThreadTeam = Solo, class Coin, class Counter>
ORBITMC_INLINE void sweep_block(const SweepJob& job, const Coin coin, uint32_t column,
                                uint32_t block, Counter& free_visits) {
  using Word = typename L::Word;
  uint32_t* const words = settled(job.slices.column(column));
  const SweepAdjacency graph = job.graph;
  const uint32_t* const vertices = job.order.vertices;

  const Word also_flipped = L::splat(job.coupled ? ~0U : 0);
  const size_t stream = column_offset(column, job.order.blocks) + size_t{block} * kRowWords;
  auto random = Xoshiro<L>::load(job.streams, stream);
  const uint32_t first = job.order.block_starts[block];
  const NeighbourQuad* quad = graph.quads + graph.starts[first];
  free_visits.add_block(
      first, job.order.block_starts[block + 1], [&](size_t place) ORBITMC_INLINED {
        Word blocked = L::splat(0);
        const NeighbourQuad* const end = graph.quads + graph.starts[place + 1];
        ORBITMC_ROLLED
        for (quad += ThreadTeam::rank(); ThreadTeam::kSize == 1 ? quad != end : quad < end;
             quad += ThreadTeam::kSize) {
          const NeighbourQuad four = *quad;
          for (const uint32_t offset : four.offsets) blocked = blocked | L::load(words + offset);
        }
        if constexpr (ThreadTeam::kSize > 1) {
          quad = end;
          blocked = ThreadTeam::reduce(blocked, BitOr{});
        }
        Word heads;

        if constexpr (std::is_pointer_v<Coin>) {
          heads = flip_coins(random, ~blocked | also_flipped, LeanCoin{coin[place].join});

        } else {
          heads = Fair ? random.next() : flip_coins(random, ~blocked | also_flipped, coin);
        }
        if constexpr (ThreadTeam::kSize > 1) {
          if (ThreadTeam::rank() != 0) return L::splat(0);
        }
        L::store(words + size_t{vertices[place]} * kRowWords, heads & ~blocked);
        if constexpr (std::is_pointer_v<Coin> && !std::is_same_v<Counter, NoCounter>)
          return flip_coins(random, ~blocked, LeanCoin{coin[place].count});
        return ~blocked;
      });
  ThreadTeam::sync();
  if (ThreadTeam::rank() == 0) random.store(job.streams, stream);
}

/// Sweeps blocks [first, last) in order. `totals` are the column's counters, or null.
template <class L>
ORBITMC_INLINE void sweep_blocks(const SweepJob& job, uint32_t column, uint32_t first,
                                 uint32_t last, uint32_t* totals) {
  const SlicedCoin coin =
      job.thresholds.by_step == nullptr ? job.coin : SlicedCoin(job.thresholds.now());
  const auto sweep = [&](auto counter) ORBITMC_INLINED {
    for (uint32_t block = first; block < last; ++block) {
      if (job.vertex_coins != nullptr) {
        sweep_block<L, false>(job, job.vertex_coins, column, block, counter);
      } else {
        coin.fair() ? sweep_block<L, true>(job, coin, column, block, counter)
                    : sweep_block<L, false>(job, coin, column, block, counter);
      }
    }
    counter.flush();
  };
  totals == nullptr ? sweep(NoCounter(totals)) : sweep(ChainCounter<L>(totals));
}

}  // namespace orbitmc::kernels
