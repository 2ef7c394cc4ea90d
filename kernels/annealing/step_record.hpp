// All that leaves a device during annealing.
#pragma once

#include <cstddef>

namespace orbitmc::kernels {

/// The numbers that the host learns of one step of one replica, in this order. Those from
/// kInvariant on are given at waypoints alone, and are weighted means.
enum StepField : size_t {
  kGainVariance,
  kLnZ,
  kMeanScore = kLnZ,  ///< A step that measures has this in its place.
  kInvariant,
  kInvariantVariance,
  kFirstProbe,  ///< Each probe then has kProbeMoments: its mean, mean square and mean fourth power.
};
inline constexpr size_t kProbeMoments = 3;

inline size_t record_size(size_t probes) { return kFirstProbe + kProbeMoments * probes; }

}  // namespace orbitmc::kernels
