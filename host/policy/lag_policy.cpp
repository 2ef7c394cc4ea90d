#include "host/policy/lag_policy.hpp"

#include <bit>
#include <cmath>

namespace orbitmc {
namespace {

using kernels::kSegmentLooks;

/// The further segments that each scale needs. A time rests on the spacings up to the one whose
/// lags span its window. A finer one covers less of the curve, and is repeated less, as the root of
/// its cost.
std::vector<double> repeats_for(std::span<const LagScale> scales, std::span<const NamedTimes> found,
                                double error) {
  // The aim is a little beyond the goal, so that a run is seldom the last by its luck. An error
  // that is far off is itself too rough to aim by.
  constexpr double kMargin = 1.3, kMostGrowth = 6;
  std::vector<double> more(scales.size());
  for (const CorrelationTimes& times : found) {
    const double excess = times.integrated.std_error / times.integrated.value / error;
    if (!times.resolved || !(excess > 1)) continue;
    size_t top = 0;
    while (top + 1 < more.size() && scales[top].spacing * kSegmentLooks / 2 < times.window) ++top;
    const double wanted = std::min(kMostGrowth, kMargin * excess * excess) *
                          static_cast<double>(scales[top].segments);
    for (size_t at = 0; at <= top; ++at) {
      const double own = std::ceil(wanted / std::exp2(static_cast<double>(top - at) / 2));
      more[at] = std::max(more[at], own - static_cast<double>(scales[at].segments));
    }
  }
  return more;
}

}  // namespace

double LagPolicy::work_of(const LagScale& segments) const {
  const auto readings = static_cast<double>(segments.segments * kSegmentLooks);
  return readings * (static_cast<double>(segments.spacing) * step_work + reading_work);
}

std::vector<LagScale> LagPolicy::next(std::span<const LagScale> scales,
                                      std::span<const NamedTimes> times, double spent,
                                      double left) const {
  // A curve must be followed for about so many of its decay times.
  constexpr double kTimesToResolve = 2.2;
  // Random scan changes little in an eighth of a pass over the variables.
  if (scales.empty())
    return {{.spacing = std::bit_floor(std::max<uint64_t>(1, steps_per_pass / 8)), .segments = 1}};
  const LagScale coarser{.spacing = 2 * scales.back().spacing, .segments = 1};
  const auto may_resolve = [&](const CorrelationTimes& one) {
    return !one.resolved &&
           2 * kTimesToResolve * one.exponential->value * step_work - spent <= left;
  };
  if (work_of(coarser) <= left && std::ranges::any_of(times, may_resolve)) return {coarser};

  const std::vector<double> more = repeats_for(scales, times, error);
  double work = 0;
  for (size_t at = 0; at < more.size(); ++at)
    work += more[at] * work_of({.spacing = scales[at].spacing, .segments = 1});
  std::vector<LagScale> planned;
  for (size_t at = 0; work > 0 && at < more.size(); ++at) {
    const auto segments = static_cast<uint64_t>(more[at] * std::clamp(left / work, 0.0, 1.0));
    if (segments != 0) planned.push_back({.spacing = scales[at].spacing, .segments = segments});
  }
  return planned;
}

}  // namespace orbitmc
