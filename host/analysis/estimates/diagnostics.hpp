// Estimates from tallied replicas, and the checks that say whether to trust them: that replicas
// agree (nested R-hat, Margossian et al. 2024), that a run's halves agree, and that the draws are
// worth enough independent ones.
#pragma once

#include "host/analysis/estimates/occupancy.hpp"

namespace orbitmc {

/// Estimates and convergence checks for the invariant and for each orbit of points.
struct Diagnosis {
  std::vector<Estimate> orbits;  ///< Each orbit has the chance of each of its points.
  Estimate invariant{NAN, NAN};  ///< This estimates the mean of Model::invariant.
  double rhat = 1;               ///< This is the largest of all the quantities.
  double ess = 0;                ///< This is the smallest of all the quantities.
  double effective_replicas = 0;
  Notices problems;

  [[nodiscard]] double largest_error() const;
};

/// Replicas of degenerate weight are treated as equals: one alone would have no error at all.
ReplicaWeights weights_of(const Occupancy& occupancy);

/// Each of the tallied `classes` must lie within one of the `orbits`.
Diagnosis diagnose(const Model& model, const Occupancy& occupancy, const symmetry::Orbits& classes,
                   const symmetry::Orbits& orbits);

/// Chains from one start can all be stuck alike, which no comparison among them shows. This sets
/// each class beside what `reference` has for its orbit, and describes the worst conflict, if any.
std::optional<std::string> find_conflict(const Model& model, const Occupancy& occupancy,
                                         const symmetry::Orbits& classes,
                                         const symmetry::Orbits& orbits,
                                         const Diagnosis& reference);

/// Computes nested R-hat (Margossian et al. 2024), which is sqrt(1 + B/W). B is the variance
/// between the means of superchains, and W the mean variance of the draws within one.
double nested_rhat(std::span<const double> means, std::span<const double> mean_squares,
                   double draws);

}  // namespace orbitmc
