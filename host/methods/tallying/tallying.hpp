// One run of independent replicas that counts how often each variable has each value.
#pragma once

#include "host/methods/annealing/annealer.hpp"
#include "host/policy/tally_policy.hpp"
#include "host/statistics/occupancy.hpp"

namespace orbitmc {

struct TallyOptions {
  const symmetry::Orbits& classes;  ///< The points of each are counted together.
  Sampler sampler = kSweep;
  Starts starts = {};  ///< These serve a plan that does not anneal.
  /// At the time limit, such a run gives fewer draws. Any other gives nothing.
  bool must_finish = false;
  uint64_t kept_chains = 0;  ///< The last states of so many are wanted.
  const Events* events = nullptr;
};

/// Makes the run of that name, whose stored plan replaces this one.
std::optional<Occupancy> tally_occupancy(Path& path, const std::string& name, TallyPlan& plan,
                                         const TallyOptions& options);

}  // namespace orbitmc
