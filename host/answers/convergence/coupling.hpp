// Bounds on the distance for a model too large for a histogram. Two chains that get the same random
// numbers stay together once they meet, and the time that takes bounds how far they were from
// stationary (Biswas, Jacob and Vanetti 2019).
#pragma once

#include "host/answers/convergence/converge.hpp"

namespace orbitmc {

/// Runs `converge` with DistanceEstimator::kBounds. Chains are coupled by giving them the same
/// random numbers. The names of the runs begin with `prefix`.
ConvergeResult bound_distance(Target& target, const ConvergeOptions& options,
                              const std::string& prefix = "");

}  // namespace orbitmc
