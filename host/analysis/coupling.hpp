#pragma once

#include "host/analysis/converge.hpp"

namespace orbitmc {

/// `converge` with Estimator::kBounds. Chains are coupled by giving them the same random numbers.
ConvergeResult bound_distance(Engine& engine, const ConvergeOptions& options);

}  // namespace orbitmc
