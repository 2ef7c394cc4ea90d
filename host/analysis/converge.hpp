#pragma once

#include "host/analysis/run_options.hpp"

namespace orbitmc {

enum class Estimator {
  kPooled,    ///< every kept state of every chain so far
  kEnsemble,  ///< the chains' states at one step
};

struct ConvergeOptions {
  RunOptions run;
  std::vector<Sampler> samplers;
  Estimator estimator = Estimator::kPooled;
};

struct CurvePoint {
  uint64_t step;
  double seconds;  ///< finding the group, sampling and counting; not measuring the distance
  double tv, noise_floor;
  uint64_t distinct_states;
};

struct Curve {
  Sampler sampler;
  std::vector<CurvePoint> points;
};

struct ConvergeResult {
  RunSettings settings;
  Estimator estimator;
  double ln_z;
  std::vector<Curve> curves;
};

/// The total variation distance to the stationary law, at log-spaced steps.
ConvergeResult converge(Engine& engine, const ConvergeOptions& options);

}  // namespace orbitmc
