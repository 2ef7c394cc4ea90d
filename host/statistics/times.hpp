// From the sums of many stationary chains to the autocorrelation of an observable and its times.
// All is centred on the mean of all the chains, so that one that is stuck shows as a correlation
// that lasts.
#pragma once

#include <optional>

#include "host/archive/archive.hpp"
#include "host/statistics/replica_statistics.hpp"
#include "kernels/draws/lags.hpp"

namespace orbitmc {

/// The segments whose looks are so many steps apart.
struct LagScale {
  uint64_t spacing = 0, segments = 0;
  /// These are [group][series][sum], over the segments, and as means over the chains of a group.
  std::vector<double> sums = {};
  uint32_t numbers = 1;  ///< So many series come before that of the sites.

  void transfer(Archive& archive) {
    archive("spacing", spacing, "segments", segments, "sums", sums, "numbers", numbers);
  }
  [[nodiscard]] size_t groups() const { return sums.size() / (numbers + 1) / kernels::kSeriesSums; }
  /// The mean of one sum without one group, or with all if there is no such group.
  [[nodiscard]] double mean(uint32_t series, uint32_t which, size_t left_out) const;
};

struct CorrelationPoint {
  uint64_t lag;
  Estimate rho;
};

/// The times are in steps. The integrated one is a half plus the sum of the curve from lag 1.
struct CorrelationTimes {
  std::vector<CorrelationPoint> curve;
  /// If this is false, the curve has not decayed, and both times are lower bounds without errors.
  bool resolved = true;
  Estimate integrated{0.5, 0};
  /// This is the decay time of the tail. It is absent if no lag shows a correlation.
  std::optional<Estimate> exponential = {};
  /// A reversible chain's relaxation time is at least this, with a risk of about 1e-4 for each lag.
  double least_relaxation = 1;
  uint64_t window = 0;  ///< This is the last lag that the times rest on.
};

struct NamedTimes : CorrelationTimes {
  std::string name;
};

/// Returns nothing if the observable never varied. `chains` counts those of all the groups.
std::optional<CorrelationTimes> correlation_times(std::span<const LagScale> scales, uint32_t series,
                                                  double chains);

/// Chains that were not stationary show it by an invariant whose mean moves.
bool has_drifted(std::span<const LagScale> scales);

}  // namespace orbitmc
