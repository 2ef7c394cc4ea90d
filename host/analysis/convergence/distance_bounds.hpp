// Bounds on the total variation distance, from what chains have shown. Each `group` consecutive
// chains may depend on each other.
#pragma once

#include <span>

#include "host/analysis/convergence/converge.hpp"

namespace orbitmc {

/// The half-width of every interval, in standard errors. It is wide since a curve has many points.
inline constexpr double kIntervalSigmas = 3;

/// Of Biswas, Jacob and Vanetti (2019). `meetings` are the steps of the lagging chains at which
/// each pair was together.
Interval coupling_bound(std::span<const uint64_t> meetings, uint64_t lag, uint64_t step,
                        size_t group = 1);

/// The difference in the chance that a statistic lies in some range. One half of the chains chooses
/// the range and the other measures it, so noise adds nothing on average. The value is that
/// estimate less kIntervalSigmas errors. `stationary[i]` may depend on `now[i]`.
Interval statistic_bound(std::span<const double> now, std::span<const double> stationary,
                         size_t group = 1);

}  // namespace orbitmc
