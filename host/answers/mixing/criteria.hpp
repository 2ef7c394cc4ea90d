// The sufficient conditions for rapid mixing that Niepert (2012) states for the hard-core model,
// worked out for one graph.
#pragma once

#include "host/methods/orbits/state_orbits.hpp"
#include "host/statistics/replica_statistics.hpp"

namespace orbitmc {

/// The conditions for rapid mixing in Niepert (2012). Infinity stands for "at any λ".
struct Criteria {
  uint32_t max_degree = 0;
  /// The chance that X + v and X + w lie in different orbits, where (X, edge vw) is uniform among
  /// those that make both independent. Absent without edges. The error is 0 where it was counted.
  std::optional<Estimate> rho;
  double plain_threshold = INFINITY, orbital_threshold = INFINITY;
  /// These are path coupling's bounds on the mixing time, where they apply.
  std::optional<double> plain_steps, orbital_steps;
};

/// Where `space` is null, ρ is estimated.
Criteria paper_criteria(Target& target, const StateSpace* space, const StateOrbits& orbits,
                        double epsilon);

}  // namespace orbitmc
