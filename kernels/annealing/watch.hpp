// What is read off the packed states at a waypoint of an annealing path.
#pragma once

#include "kernels/core/cursor.hpp"
#include "kernels/core/doubles.hpp"

namespace orbitmc::kernels {

/// A probe is linear in the number of variables that differ from a pattern.
struct ProbeJob {
  PackedStates states;
  const uint64_t *pattern = nullptr, *mask = nullptr;  ///< The mask has each variable's lowest bit.
  double offset = 0, scale = 1;
  double* readings = nullptr;  ///< by chain

  [[nodiscard]] ORBITMC_INLINE Turns items() const { return {states.chains, states.words_each}; }
  ORBITMC_INLINE void run(size_t chain) const {
    uint32_t count = 0;
    for (uint32_t word = 0; word < states.words_each; ++word) {
      uint64_t differing = states.of(chain)[word] ^ pattern[word];
      for (uint32_t shift = 1; shift < states.bits; shift *= 2) differing |= differing >> shift;
      count += member_count(differing & mask[word]);
    }
    readings[chain] = times(count - offset, scale);
  }
};

/// Keeps the best state that each chain has had, of those that break no hard constraint.
struct KeepBestJob {
  PackedStates states;
  const int64_t* energies = nullptr;  ///< null for a graph, whose best set is its largest
  int64_t hard_offset = 0;
  uint64_t* best_states = nullptr;
  int64_t* best_scores = nullptr;

  [[nodiscard]] ORBITMC_INLINE Turns items() const { return {states.chains, states.words_each}; }
  ORBITMC_INLINE void run(size_t chain) const {
    const uint64_t* const state = states.of(chain);
    int64_t score = energies == nullptr ? 0 : energies[2 * chain];
    for (uint32_t word = 0; energies == nullptr && word < states.words_each; ++word)
      score += member_count(state[word]);
    if (score <= best_scores[chain] ||
        (energies != nullptr && energies[2 * chain + 1] != hard_offset))
      return;
    best_scores[chain] = score;
    for (uint32_t word = 0; word < states.words_each; ++word)
      best_states[chain * states.words_each + word] = state[word];
  }
};

}  // namespace orbitmc::kernels
