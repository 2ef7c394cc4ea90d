// The convergence study of Niepert (2012): how far the chains' law is from the model's, in total
// variation distance, as they take more steps.
#pragma once

#include "host/answers/common/settings.hpp"
#include "host/statistics/distance_bounds.hpp"

namespace orbitmc {

enum class DistanceEstimator {
  kPooled,    ///< This counts every kept state of every chain so far.
  kEnsemble,  ///< This counts the chains' states at one step.
  kBounds,    ///< This bounds the distance by coupled pairs of chains, and by a statistic.
};

struct ConvergeOptions {
  RunOptions run;
  std::vector<Sampler> samplers;
  DistanceEstimator estimator = DistanceEstimator::kPooled;
  bool by_orbits = false;
  /// Only kBounds uses these.
  std::optional<uint64_t> lag = std::nullopt, meeting_steps = std::nullopt;
  /// No estimator was named, so bounds may stand in for a histogram that says nothing.
  bool may_bound = false;
};

struct CurvePoint {
  uint64_t step = 0;
  /// The time counts finding the group, sampling and counting, but not measuring the distance.
  double seconds = 0;
  double tv = 0, noise_floor = 0;
  uint64_t distinct_states = 0;     ///< Where orbits are counted, this is their number.
  Interval lower = {}, upper = {};  ///< Bounds replace the three above.

  void transfer(Archive& archive) {
    archive("step", step, "seconds", seconds, "tv", tv, "noise_floor", noise_floor,
            "distinct_states", distinct_states);
  }
};

struct Curve {
  Sampler sampler;
  std::vector<CurvePoint> points;
  bool is_lower_bound = false;  ///< Orbits were counted, so the distance over states may be larger.
  uint64_t lag = 0;             ///< Only kBounds has a lag.
  bool met_in_orbits = false;
};

struct ConvergeResult {
  RunSettings settings;
  DistanceEstimator estimator = DistanceEstimator::kPooled;
  bool by_orbits = false;
  std::optional<double> ln_z;
  std::vector<Curve> curves;
  /// These are the bounds that were added to a histogram that was all noise.
  std::vector<Curve> bounds = {};
};

/// The total variation distance to the stationary law, at log-spaced steps.
ConvergeResult converge(Target& target, const ConvergeOptions& options);

}  // namespace orbitmc
