// The spacings at which stationary chains are read for their autocorrelations. They are read ever
// more seldom until every curve has decayed. Then the spacings that matter are repeated, until the
// times are precise enough.
#pragma once

#include "host/statistics/times.hpp"

namespace orbitmc {

struct LagPolicy {
  double error;  ///< This is relative, for each integrated time.
  uint64_t steps_per_pass;
  double step_work, reading_work;  ///< These are for all the chains together.

  [[nodiscard]] double work_of(const LagScale& segments) const;
  /// The segments to take before the times are worked out again, with the next last. There are none
  /// at the end. `times` are those of the scales so far, which have taken `spent`.
  [[nodiscard]] std::vector<LagScale> next(std::span<const LagScale> scales,
                                           std::span<const NamedTimes> times, double spent,
                                           double left) const;
};

}  // namespace orbitmc
