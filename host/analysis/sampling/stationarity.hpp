// A run that the user spelled out is made as stated, and then set beside a few states of the right
// law. Those come from a brief run of its own on the processor, so the check changes nothing else.
#pragma once

#include "host/target/target.hpp"

namespace orbitmc {

/// The last draws of so many chains are enough to show a large gap.
inline constexpr uint64_t kCheckedChains = 1024;

struct RunOutcome {
  State last_draws;  ///< These are of the first chains.
  double mean;       ///< This is of Model::invariant, over all the draws.
  double work;
};

/// Warns if the run is far from stationary, or if that could not be checked.
void check_stationarity(Target& target, const RunOutcome& run);

}  // namespace orbitmc
