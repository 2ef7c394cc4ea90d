// Estimates from tallied replicas, and the checks that say whether to trust them: that replicas
// agree (nested R-hat, Margossian et al. 2024), that a run's halves agree, and that the draws are
// worth enough independent ones.
#pragma once

#include "host/model/model.hpp"
#include "host/statistics/occupancy.hpp"
#include "symmetry/orbits.hpp"

namespace orbitmc {

/// Estimates and convergence checks for the invariant and for each orbit of points.
struct Diagnosis {
  std::vector<Estimate> orbits = {};  ///< Each orbit has the chance of each of its points.
  Estimate invariant{NAN, NAN};       ///< This estimates the mean of Model::invariant.
  double rhat = 1;                    ///< This is the largest of all the quantities.
  double ess = 0;                     ///< This is the smallest of all the quantities.
  double effective_replicas = 16;
  Notices problems = {};

  [[nodiscard]] double largest_error() const;
};

/// Each of the tallied `classes` must lie within one of the `orbits`.
Diagnosis diagnose(const Model& model, const Occupancy& occupancy, const symmetry::Orbits& classes,
                   const symmetry::Orbits& orbits);

/// The chance of each point, from a diagnosis by those orbits.
struct Chances {
  const symmetry::Orbits& orbits;
  const Diagnosis& diagnosis;

  [[nodiscard]] Estimate of(uint32_t point) const {
    return diagnosis.orbits[orbits.orbit_of[point]];
  }
};

/// The point whose two chances differ most, of those that differ by more than their errors explain.
std::optional<uint32_t> widest_conflict(Chances ours, Chances theirs);

/// Computes nested R-hat (Margossian et al. 2024), which is sqrt(1 + B/W). B is the variance
/// between the means of superchains, and W the mean variance of the draws within one.
double nested_rhat(std::span<const double> means, std::span<const double> mean_squares,
                   double draws);

}  // namespace orbitmc
