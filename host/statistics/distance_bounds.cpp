#include "host/statistics/distance_bounds.hpp"

#include <algorithm>
#include <numbers>

#include "host/statistics/replica_statistics.hpp"

namespace orbitmc {
namespace {

/// So many standard errors of the mean, taken across groups.
double noise_of(std::span<const double> values, size_t group) {
  const std::vector<double> means = group_means(values, group);
  const auto groups = static_cast<double>(means.size());
  return kIntervalSigmas * std::sqrt(variance_of(means) / groups) *
         (group == 1 ? 1 : widening_for(groups));
}

/// The number of independent chains that these are worth, going by a value that varies.
double worth_of(std::span<const double> values, size_t group) {
  const auto count = static_cast<double>(values.size());
  const double between = variance_of(group_means(values, group)) * static_cast<double>(group);
  return between > 0 ? count * std::min(1.0, variance_of(values) / between)
                     : count / static_cast<double>(group);
}

/// The margin also covers what is too rare for chains of that worth to have seen.
Interval within_unit(double mean, double noise, double worth) {
  const double margin = noise + 6 / worth;
  return {std::clamp(mean, 0.0, 1.0), std::clamp(mean - margin, 0.0, 1.0),
          std::clamp(mean + margin, 0.0, 1.0)};
}

struct Range {
  double low = 0, high = 0;
  double sign = 0;  ///< of the difference within it

  [[nodiscard]] double holds(double value) const {
    return value >= low && value <= high ? sign : 0;
  }
};

/// The range in which the counts of the two samples differ the most.
Range widest_gap(std::span<const double> now, std::span<const double> stationary) {
  std::vector<std::pair<double, int>> marks;
  for (const double value : now) marks.emplace_back(value, 1);
  for (const double value : stationary) marks.emplace_back(value, -1);
  std::sort(marks.begin(), marks.end());
  // The running difference, and a cut just above each value. The ends reach as far as any value.
  std::pair<int64_t, double> least{0, -INFINITY};
  std::pair<int64_t, double> most = least;
  int64_t running = 0;
  for (size_t at = 0; at + 1 < marks.size(); ++at) {
    running += marks[at].second;
    if (marks[at + 1].first - marks[at].first <= 1e-9 * (1 + std::abs(marks[at].first))) continue;
    const std::pair<int64_t, double> here{running, (marks[at].first + marks[at + 1].first) / 2};
    if (running < least.first) least = here;
    if (running > most.first) most = here;
  }
  return {std::min(least.second, most.second), std::max(least.second, most.second),
          least.second < most.second ? 1.0 : -1.0};
}

}  // namespace

Interval coupling_bound(std::span<const uint64_t> meetings, uint64_t lag, uint64_t step,
                        size_t group) {
  std::vector<double> lags;
  lags.reserve(meetings.size());
  for (const uint64_t meeting : meetings)
    lags.push_back(std::ceil(static_cast<double>(meeting - std::min(meeting, step)) /
                             static_cast<double>(lag)));
  return within_unit(mean_of(lags), noise_of(lags, group),
                     worth_of(std::vector<double>(meetings.begin(), meetings.end()), group));
}

Interval statistic_bound(std::span<const double> now, std::span<const double> stationary,
                         size_t group) {
  const size_t half = now.size() / group / 2 * group;
  const std::array<Range, 2> ranges{widest_gap(now.subspan(half), stationary.subspan(half)),
                                    widest_gap(now.first(half), stationary.first(half))};
  std::vector<double> gaps(now.size());
  for (size_t chain = 0; chain < now.size(); ++chain) {
    const Range& range = ranges[chain < half ? 0 : 1];
    gaps[chain] = range.holds(now[chain]) - range.holds(stationary[chain]);
  }
  // The two halves are correlated through their choices, which can double the variance.
  const double noise = noise_of(gaps, group);
  Interval bound = within_unit(mean_of(gaps), std::numbers::sqrt2 * noise, worth_of(now, group));
  bound.value = std::max(0.0, bound.value - noise);
  return bound;
}

Statistics::Values Statistics::of(std::span<const uint64_t> states,
                                  std::vector<double> invariants) const {
  Values values{std::move(invariants)};
  const auto add = [&](const auto& statistic) {
    values.emplace_back();
    for (size_t at = 0; at < states.size(); at += model_.layout().words())
      values.back().push_back(statistic(&states[at]));
  };
  if (order_) add([&](const uint64_t* state) { return std::abs(order_->of(model_, state)); });
  if (start_.empty()) return values;
  if (order_) add([&](const uint64_t* state) { return order_->of(model_, state); });
  add([&](const uint64_t* state) { return model_.layout().distance(state, start_.data()); });
  return values;
}

Interval best_statistic_bound(const Statistics::Values& now, const Statistics::Values& stationary,
                              size_t group) {
  Interval best = statistic_bound(now[0], stationary[0], group);
  for (size_t at = 1; at < std::min(now.size(), stationary.size()); ++at) {
    const Interval bound = statistic_bound(now[at], stationary[at], group);
    if (bound.low > best.low) best = bound;
  }
  return best;
}

}  // namespace orbitmc
