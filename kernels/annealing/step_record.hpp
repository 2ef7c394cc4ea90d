// All that leaves a device while chains follow a path: a record for each step of each replica.
#pragma once

#include <cstddef>

namespace orbitmc::kernels {

/// A record of annealing begins with these, and one of integration with those below. At a waypoint,
/// moments follow.
enum WeighedField : size_t { kGainVariance, kLnZ, kWeighedMoments };
enum MeasuredField : size_t { kMeanScore, kMeasuredMoments };

enum Moment : size_t {
  kInvariant,
  kInvariantVariance,
  kFirstProbe,  ///< Each probe then has kProbeMoments: its mean, mean square and mean fourth power.
};

inline constexpr size_t kProbeMoments = 3;

constexpr size_t moment_count(size_t probes) { return kFirstProbe + kProbeMoments * probes; }

}  // namespace orbitmc::kernels
