#pragma once

#include "host/analysis/diagnostics.hpp"
#include "host/analysis/run_options.hpp"

namespace orbitmc {

struct MarginalsOptions {
  RunOptions run;
  /// Averaging over an orbit does better than moving within it, so only the step matters.
  Step step = Step::kSweep;
  std::optional<double> error;  ///< run until every standard error is at most this
};

struct MarginalsResult {
  RunSettings settings;
  Step step = Step::kSweep;
  uint64_t replicas = 0;
  uint64_t annealing_steps = 0;
  symmetry::Orbits orbits;
  Diagnosis diagnosis;

  [[nodiscard]] Estimate occupied(uint32_t vertex) const {
    return diagnosis.orbits[orbits.orbit_of[vertex]];
  }
};

MarginalsResult estimate_marginals(Engine& engine, const MarginalsOptions& options);

}  // namespace orbitmc
