// The Metropolis rule for a permuted set. It has as many members as before, and so the same weight,
// unless two of them have become neighbours.
#pragma once

#include "kernels/core/plain_jobs.hpp"
#include "kernels/sliced/slices.hpp"

namespace orbitmc::kernels {

/// A thread team takes a column, and copies the proposals that are independent sets.
struct AcceptSlicesJob {
  Slices slices, proposed;
  Adjacency graph;
  uint32_t chains = 0;
  double* accepted = nullptr;

  [[nodiscard]] ORBITMC_INLINE Turns teams() const {
    return {(chains + kColumnChains - 1) / kColumnChains, slices.vertices};
  }

  template <class ThreadTeam>
  ORBITMC_INLINE void run(size_t column, ThreadTeam team) const {
    const uint32_t* const from = proposed.column(column);
    uint32_t clashes = 0;
    for (size_t vertex = team.rank(); vertex < slices.vertices; vertex += ThreadTeam::kSize) {
      uint32_t blocked = 0;
      for (uint32_t edge = graph.offsets[vertex]; edge < graph.offsets[vertex + 1]; ++edge)
        blocked |= from[size_t{graph.neighbours[edge]} * kRowWords];
      clashes |= blocked & from[vertex * kRowWords];
    }
    const uint32_t taken = ~team.reduce(clashes, BitOr{});
    uint32_t* const to = slices.column(column);
    for (size_t vertex = team.rank(); vertex < slices.vertices; vertex += ThreadTeam::kSize)
      to[vertex * kRowWords] ^= (to[vertex * kRowWords] ^ from[vertex * kRowWords]) & taken;
    const size_t live = chains - column * kColumnChains;
    if (team.rank() == 0)
      add_whole(accepted, member_count(live < kColumnChains ? taken & ((1U << live) - 1) : taken));
  }
};

}  // namespace orbitmc::kernels
