// Chooses the burn-in and the thinning for a user who gave neither.
#pragma once

#include "host/target/target.hpp"

namespace orbitmc {

struct RunLength {
  uint64_t burn_in, thin;
};

/// Measures, on pilot chains, how long the invariant takes to settle and to forget its past. Then
/// checks that the chains agree with annealed ones. Warns if either fails within the budget.
RunLength choose_run_length(Target& target, const Sampler& sampler, const State& start);

}  // namespace orbitmc
