// The hard-core model in the integers and flat arrays that kernels take.
#pragma once

#include "host/engine/chains.hpp"
#include "host/engine/sampler.hpp"

namespace orbitmc {

/// λ/(1+λ) in units of 2^-64, rounded, and at most 2^64 - 1.
uint64_t join_threshold(double fugacity);

kernels::ScanRule scan_rule(const Model& model, Step step);

/// The fugacity at a position of the annealing path.
double fugacity_at(const Model& model, double position);

}  // namespace orbitmc
