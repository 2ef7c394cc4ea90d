// The energies of bit-sliced spins. Terms of equal weight make a group, and each group is counted
// for 32 chains at once.
#pragma once

#include "kernels/sliced/chain_counter.hpp"
#include "kernels/sliced/column_job.hpp"

namespace orbitmc::kernels {

/// It counts where a ^ (b & keep) ^ sign is set: a coupling that is satisfied, or a spin that is
/// up.
struct SpinTerm {
  uint32_t a, b, keep, sign;
};

struct SpinTermGroup {
  uint32_t first, last;
  int64_t weight;
};

struct SpinEnergyJob {
  Slices slices;
  const SpinTerm* terms = nullptr;
  const SpinTermGroup* groups = nullptr;
  uint32_t group_count = 0;
  uint32_t* counts = nullptr;   ///< [tile][group], each the per-chain counters of a tile; left at 0
  int64_t* energies = nullptr;  ///< as those of EnergyJob, for whole tiles

  [[nodiscard]] ORBITMC_INLINE Turns column_tiles() const {
    return {slices.tiles, slices.vertices};
  }

  template <class L, class ThreadTeam>
  ORBITMC_INLINE void run(uint32_t column, ThreadTeam team) const {
    static_assert(kColumnParts == kColumnChains);
    const uint32_t* const words = slices.column(column);
    uint32_t* const own = counts + column_offset(column, size_t{group_count} * kColumnChains);
    for (size_t group = 0; group < group_count; ++group) {
      ChainCounter<L> counter(own + group * kTileChains);
      const size_t last = groups[group].last;
      for (size_t first = groups[group].first + team.rank() * kBlockVertices; first < last;
           first += kBlockVertices * ThreadTeam::kSize) {
        counter.add_block(first, last - first < kBlockVertices ? last : first + kBlockVertices,
                          [&](size_t at) ORBITMC_INLINED {
                            const SpinTerm term = terms[at];
                            return L::load(words + term.a) ^ (L::load(words + term.b) & term.keep) ^
                                   term.sign;
                          });
      }
      counter.flush();
    }
    team.sync();
    for (size_t chain = team.rank(); chain < kColumnChains; chain += ThreadTeam::kSize) {
      for (size_t lane = 0; lane < L::kWidth; ++lane) {
        int64_t energy = 0;
        for (size_t group = 0; group < group_count; ++group) {
          uint32_t& count = own[group * kTileChains + chain * kRowWords + lane];
          energy += count * groups[group].weight;
          count = 0;
        }
        energies[2 * ((column + lane) * kColumnChains + chain)] = energy;
      }
    }
  }
};

}  // namespace orbitmc::kernels
