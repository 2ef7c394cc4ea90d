// Work is counted in bit-sliced updates and not in seconds, so that a seed fixes the outcome. Only
// a time limit brings the clock in.
#pragma once

#include <algorithm>
#include <cmath>

namespace orbitmc {

/// What some part of a command may spend.
struct Budget {
  double work = INFINITY;
  double seconds = INFINITY;

  /// The work that surely fits in both, before any has been timed.
  [[nodiscard]] double sure_work() const {
    constexpr double kWorkPerSecondOfSlowThread = 1e10;
    return std::min(work, kWorkPerSecondOfSlowThread * seconds);
  }
};

}  // namespace orbitmc
