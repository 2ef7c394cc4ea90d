// Exact draws from an exact sum, made by retracing it. Each variable is drawn given those that were
// summed out after it, which in a network without evidence are its parents.
#pragma once

#include "host/target/target.hpp"

namespace orbitmc {

/// Returns null if the sum would take more work.
std::unique_ptr<ExactDraws> draws_from_sums(Target& target, double work);

}  // namespace orbitmc
