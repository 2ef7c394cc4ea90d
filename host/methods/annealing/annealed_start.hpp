// Starting states that are already close to the model's law. A chain seldom crosses between modes,
// so it must begin in each with the right chance. Population annealing gives it that.
#pragma once

#include "host/methods/annealing/annealer.hpp"

namespace orbitmc {

/// This follows each doubt about the run that the starts come from.
inline constexpr const char* kStartsAdvice =
    "; if the model has modes that chains do not cross, their weights may be wrong";

/// Starts for so many chains, from populations that follow a tuned plan's path to its end. Chains
/// may share a start, and so are not independent. The path must outlive the function.
Starts annealed_starts(Path& path, const AnnealPlan& tuned, uint64_t chains);

}  // namespace orbitmc
