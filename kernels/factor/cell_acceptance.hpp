// The Metropolis rule for a permuted state of a factor model. An element of a group is as likely as
// its inverse, so the proposal is symmetric, and is taken with the ratio of the two weights.
#pragma once

#include "kernels/core/plain_jobs.hpp"
#include "kernels/factor/energy.hpp"

namespace orbitmc::kernels {

struct AcceptCellsJob {
  Cells cells, proposed;
  const int64_t *energies = nullptr, *proposed_energies = nullptr;
  EnergyScale scale;
  /// The variables that have one value left. Energies leave them out, so they must not change.
  const uint32_t* fixed = nullptr;
  uint32_t fixed_count = 0;
  uint32_t* streams = nullptr;
  uint32_t chains = 0;
  double* accepted = nullptr;

  [[nodiscard]] ORBITMC_INLINE Turns teams() const {
    return {(chains + kCellChains - 1) / kCellChains, size_t{kCellChains} * cells.variables};
  }

  /// A thread team takes a tile.
  template <class ThreadTeam>
  ORBITMC_INLINE void run(size_t tile, ThreadTeam team) const {
    const auto first = static_cast<uint32_t>(tile * kCellChains);
    uint32_t taken = 0;
    for (uint32_t lane = team.rank(); lane < kCellChains && first + lane < chains;
         lane += ThreadTeam::kSize)
      taken |= (accepts(first + lane) ? 1U : 0U) << lane;
    taken = team.reduce(taken, BitOr{});
    const uint16_t* const from = proposed.chain(first);
    uint16_t* const to = cells.chain(first);
    for (size_t at = team.rank(); at < size_t{cells.variables} * kCellChains;
         at += ThreadTeam::kSize)
      to[at] = (taken >> at % kCellChains & 1) != 0 ? from[at] : to[at];
    if (team.rank() == 0) add_whole(accepted, member_count(taken));
  }

 private:
  [[nodiscard]] ORBITMC_INLINE bool accepts(size_t chain) const {
    auto random = ScalarXoshiro::load(streams, chain);
    const double uniform = uniform_real(random);
    random.store(streams, chain);
    if (proposed_energies[2 * chain + 1] != scale.hard_offset) return false;
    for (uint32_t index = 0; index < fixed_count; ++index) {
      const size_t at = size_t{fixed[index]} * kCellChains;
      if (proposed.chain(chain)[at] != cells.chain(chain)[at]) return false;
    }
    const int64_t gain = proposed_energies[2 * chain] - energies[2 * chain];
    return gain >= 0 || uniform < same_exp(times(static_cast<double>(gain), scale.unit));
  }
};

}  // namespace orbitmc::kernels
