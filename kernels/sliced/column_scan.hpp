// Random-scan chains on any graph. They live in the sweep's bit-sliced states, but each chain
// picks its own vertex and touches its own bit alone.
#pragma once

#include "kernels/core/padded_rows.hpp"
#include "kernels/core/proposal.hpp"
#include "kernels/sliced/slices.hpp"

namespace orbitmc::kernels {

/// One of the vertices that a step may pick, with its own thresholds for Proposal's coins.
struct ScanSite {
  uint64_t join, swap;
  uint32_t vertex;
};

struct ColumnScanJob {
  Slices slices;
  Adjacency graph;
  ScanRule rule;
  uint32_t* step_streams = nullptr;  ///< one generator per chain, padded to whole columns
  uint32_t chains = 0;  ///< A processor leaves out those that only pad the last column.
  uint32_t steps = 0;
  uint32_t hub_degree = 0;  ///< from which a warp shares a vertex's neighbours; 0 if none has it
  const ScanSite* sites = nullptr;  ///< [rule.vertices], or null where all vertices are alike
  PaddedRows rows = {};             ///< These hold each vertex's neighbours.

  [[nodiscard]] ORBITMC_INLINE uint32_t columns() const {
    return (chains + kColumnChains - 1) / kColumnChains;
  }
};

/// The chains in which some of the neighbours are occupied, and those in which several are.
struct Blockers {
  uint32_t once = 0, twice = 0;

  ORBITMC_INLINE void add(uint32_t word) { *this = {once | word, twice | (once & word)}; }
};

/// Among every `Stride`-th neighbour of a vertex, from the `skipped`-th.
template <uint32_t Stride = 1, class Column>
ORBITMC_INLINE Blockers find_blockers(Adjacency graph, const Column& column, size_t vertex,
                                      uint32_t skipped = 0) {
  Blockers found;
  const uint32_t* const last = graph.neighbours + graph.offsets[vertex + 1];
  for (const uint32_t* edge = graph.neighbours + graph.offsets[vertex] + skipped;
       Stride == 1 ? edge != last : edge < last; edge += Stride)
    found.add(column.read(*edge));
  return found;
}

/// A column that one thread owns.
template <size_t Stride>
struct OwnedColumn {
  uint32_t* words;

  ORBITMC_INLINE uint32_t read(size_t vertex) const { return words[vertex * Stride]; }
  ORBITMC_INLINE Blockers blockers(Adjacency graph, size_t vertex) const {
    return find_blockers(graph, *this, vertex);
  }
  /// Copies the chain's bit of `value`, where `bit` names the chain.
  ORBITMC_INLINE void write(size_t vertex, uint32_t bit, uint32_t value) const {
    words[vertex * Stride] ^= (words[vertex * Stride] ^ value) & bit;
  }
};

/// A staged column whose vertices have rows of one length.
template <uint32_t Length>
struct PaddedColumn : OwnedColumn<1> {
  const uint32_t* rows;

  ORBITMC_INLINE Blockers blockers(Adjacency /*graph*/, size_t vertex) const {
    Blockers found;
    ORBITMC_UNROLLED(8)
    for (size_t at = 0; at < Length; ++at) found.add(words[rows[vertex * Length + at]]);
    return found;
  }
};

/// word_step for the chain that owns `bit`. `join` and `swap` are all ones or all zeros.
template <bool Drag, class Column>
ORBITMC_INLINE void column_step(Adjacency graph, const Column& column, uint32_t bit, size_t vertex,
                                uint32_t join, uint32_t swap) {
  Blockers blocked = column.blockers(graph, vertex);
  if (Drag && (swap & blocked.once & ~blocked.twice & bit) != 0) {
    const uint32_t last = graph.offsets[vertex + 1];
    for (uint32_t edge = graph.offsets[vertex]; edge != last; ++edge)
      column.write(graph.neighbours[edge], bit, 0);
    blocked.once = 0;
  }
  column.write(vertex, bit, join & ~blocked.once);
}

/// Runs the job for the lanes that begin at chain `first`, which lie in `column`.
template <class L, bool Drag, class Column>
ORBITMC_INLINE void run_column_chains(const ColumnScanJob job, const Column column,
                                      uint32_t first) {
  const ScanRule rule = job.rule;
  const Adjacency graph = job.graph;
  auto random = Xoshiro<L>::load(job.step_streams, first);
  for (uint32_t left = job.steps; left != 0; --left) {
    uint32_t vertices[L::kWidth];
    uint32_t joins[L::kWidth];
    uint32_t swaps[L::kWidth];
    if (job.sites == nullptr) {
      const Proposal<L> proposal = propose(rule, random);
      L::store(vertices, proposal.vertex);
      L::store(joins, L::select(proposal.join, L::splat(~0U), L::splat(0)));
      L::store(swaps, L::select(proposal.swap, L::splat(~0U), L::splat(0)));
    } else {
      L::store(vertices, random.below(rule.vertices));
      L::store(joins, random.next());
      L::store(swaps, random.next());
      for (uint32_t lane = 0; lane < L::kWidth; ++lane) {
        const ScanSite& site = job.sites[vertices[lane]];
        const uint64_t coin = uint64_t{joins[lane]} << 32 | swaps[lane];
        vertices[lane] = site.vertex;
        joins[lane] = coin < site.join ? ~0U : 0;
        swaps[lane] = coin < site.swap ? ~0U : 0;
      }
    }
    keep_in_memory(vertices);
    keep_in_memory(joins);
    uint32_t bit = 1U << first % kColumnChains;
    keep_in_register(bit);
    for_each_live_lane<L>(job.chains, first, [&](uint32_t lane) ORBITMC_INLINED {
      column_step<Drag>(graph, column, bit, vertices[lane], joins[lane], swaps[lane]);
      bit += bit;
    });
  }
  random.store(job.step_streams, first);
}

/// Runs the job for all the chains of column `index`.
template <class L, class Column>
ORBITMC_INLINE void scan_column(const ColumnScanJob& job, const Column& column, uint32_t index) {
  for (uint32_t lane = 0; lane < kColumnChains; lane += L::kWidth) {
    const uint32_t first = index * kColumnChains + lane;
    if (first >= job.chains) return;
    job.rule.drag ? run_column_chains<L, true>(job, column, first)
                  : run_column_chains<L, false>(job, column, first);
  }
}

}  // namespace orbitmc::kernels
