#include "host/statistics/times.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace orbitmc {
namespace {

/// A correlation of fewer standard errors ends the window, unless a later one has the second
/// number.
constexpr double kShown = 3, kSurelyShown = 4.5;
/// A curve that has not sunk into its noise must have fallen this far, and the extrapolated rest of
/// it may make up at most the second share of the integrated time.
constexpr double kLastCorrelation = 0.12, kMostExtrapolated = 0.15;
/// The tail begins where the curve is below a half and below so many errors. Later is nearer the
/// slowest mode, and this keeps the error of its decay time to a few percent.
constexpr double kTailErrors = 100;

/// The curve falls from 1 at lag 0. Orbit moves multiply it at every later lag by the amplitude.
struct Shape {
  std::vector<double> lags{0}, values{1};
  double amplitude = 0;

  /// Its sum over the lags from one point up to another. Between two points it is geometric.
  [[nodiscard]] double sum(size_t from, size_t to) const {
    double total = 0;
    for (size_t at = from; at < to; ++at) {
      const double gap = lags[at + 1] - lags[at];
      const auto [a, b] = std::pair(values[at], values[at + 1]);
      const double decay = a > 0 && b > 0 ? std::log(b / a) / gap : 0;
      total += decay != 0 ? a * std::expm1(decay * gap) / std::expm1(decay)
                          : (a + b) / 2 * gap + (a - b) / 2;
    }
    return total;
  }
  /// The share by which it falls at each step, if it is one exponential between those points.
  [[nodiscard]] double rate(size_t from, size_t to) const {
    return (values[from] - values[to]) / sum(from, to);
  }
  /// With its tail from one point taken as an exponential of that rate.
  [[nodiscard]] double integrated(size_t from, double tail_rate) const {
    return 0.5 + amplitude * (sum(0, from) + values[from] / tail_rate - 1);
  }
};

double time_of(double rate) { return -1 / std::log1p(-std::min(rate, 1.0)); }

/// What the variogram rises to, or 0 for an observable that did not vary.
double variance_in(const LagScale& scale, uint32_t series, size_t left_out) {
  // Below this share of the mean's square, a variance is only the rounding of the sums.
  constexpr double kRounding = 1e-12;
  const double first = scale.mean(series, kernels::kFirstMoment, left_out);
  if (series == scale.numbers) return first;
  const double variance = scale.mean(series, kernels::kSecondMoment, left_out) - first * first;
  return variance > kRounding * first * first ? variance : 0;
}

/// Each scale that has a lag speaks for it by the steps that its origins span.
Shape shape_of(std::span<const LagScale> scales, uint32_t series, size_t left_out) {
  std::map<uint64_t, std::pair<double, double>> by_lag;
  std::pair<double, double> distances;
  for (const LagScale& scale : scales) {
    // All the groups decide this, so that each pool has the same lags.
    if (variance_in(scale, series, SIZE_MAX) == 0) continue;
    const double variance = variance_in(scale, series, left_out);
    const auto steps = static_cast<double>(scale.spacing * scale.segments);
    for (uint32_t index = 0; index < kernels::kLagCount; ++index) {
      const uint32_t lag = kernels::lag_at(index);
      const double weight = steps * (kernels::kSegmentLooks + 1 - lag);
      auto& [sum, total] = by_lag[lag * scale.spacing];
      sum += variance == 0 ? 0 : weight * (1 - scale.mean(series, index, left_out) / variance);
      total += weight;
    }
    distances.first += steps * variance;
    distances.second += steps * scale.mean(series, kernels::kSecondMoment, left_out);
  }
  Shape shape;
  shape.amplitude =
      series == scales[0].numbers && distances.second > 0 ? distances.first / distances.second : 1;
  for (const auto& [lag, sums] : by_lag) {
    shape.lags.push_back(static_cast<double>(lag));
    shape.values.push_back(sums.first / sums.second);
  }
  return shape;
}

/// A curve with all the groups, and without each in turn.
class Pools {
 public:
  Pools(std::span<const LagScale> scales, uint32_t series)
      : all(shape_of(scales, series, SIZE_MAX)) {
    for (size_t group = 0; group < scales[0].groups(); ++group)
      others_.push_back(shape_of(scales, series, group));
    widening_ = widening_for(static_cast<double>(others_.size()));
  }

  template <class Quantity>
  [[nodiscard]] Estimate estimate(const Quantity& quantity) const {
    std::vector<double> values(others_.size());
    std::ranges::transform(others_, values.begin(), quantity);
    return {quantity(all), widening_ * jackknife_error(values)};
  }

  const Shape all;

 private:
  std::vector<Shape> others_;
  double widening_;
};

/// The last point that shows a correlation, of those after lag 0.
size_t window_of(std::span<const Estimate> shape) {
  size_t last = 0;
  for (size_t at = 1; at < shape.size(); ++at) {
    if (shape[at].value > (at == last + 1 ? kShown : kSurelyShown) * shape[at].std_error) last = at;
  }
  return last;
}

/// The decay time from one point to another. While the curve just before the first falls faster, it
/// is not yet in its slowest mode, and the fit begins later, as far as its noise allows.
Estimate tail_time(const Pools& pools, std::span<const Estimate> shape, size_t first, size_t last) {
  constexpr double kLeastErrors = 25;
  const auto bend = [&] {
    return pools.estimate([&](const Shape& one) {
      return time_of(one.rate(first, last)) - time_of(one.rate(first - 2, first));
    });
  };
  const auto is_bent = [&] { return first >= 2 && bend().value > kShown * bend().std_error; };
  while (is_bent() && first + 2 < last &&
         shape[first + 1].value > kLeastErrors * shape[last].std_error)
    ++first;
  Estimate time = pools.estimate([&](const Shape& one) { return time_of(one.rate(first, last)); });
  // What bend is left says by how much the true time may still be longer.
  if (is_bent()) time.std_error = std::hypot(time.std_error, bend().value / 2);
  return time;
}

/// The correlations of a reversible chain are a mixture of decays, so none of those is much faster
/// than the curve has fallen by any lag. Returns the slowest rate that this proves, and that lag.
std::pair<double, size_t> proven_rate(const Shape& all, std::span<const Estimate> shape,
                                      double amplitude, double chains) {
  std::pair<double, size_t> slowest{1, 0};
  for (size_t at = 1; at < shape.size(); ++at) {
    // What no chain did may still happen to a few in so many.
    const double least =
        amplitude * (shape[at].value - kSurelyShown * (shape[at].std_error + 1 / chains));
    if (least > 0) slowest = std::min(slowest, {-std::expm1(std::log(least) / all.lags[at]), at});
  }
  return slowest;
}

}  // namespace

double LagScale::mean(uint32_t series, uint32_t which, size_t left_out) const {
  double sum = 0;
  for (size_t group = 0; group < groups(); ++group)
    sum += group == left_out
               ? 0
               : sums[(group * (numbers + 1) + series) * kernels::kSeriesSums + which];
  return sum / static_cast<double>(segments * (groups() - (left_out < groups() ? 1 : 0)));
}

std::optional<CorrelationTimes> correlation_times(std::span<const LagScale> scales, uint32_t series,
                                                  double chains) {
  if (scales.empty()) return std::nullopt;
  const Pools pools(scales, series);
  const Shape& all = pools.all;
  // Variables whose averages over the group are constant keep no memory of one step.
  if (all.lags.size() == 1 && series == scales[0].numbers &&
      scales[0].mean(series, kernels::kSecondMoment, SIZE_MAX) > 0)
    return CorrelationTimes{{{1, {}}}};
  if (all.lags.size() == 1) return std::nullopt;
  CorrelationTimes times;
  std::vector<Estimate> shape{{1, 0}};
  for (size_t at = 1; at < all.lags.size(); ++at) {
    shape.push_back(pools.estimate([at](const Shape& one) { return one.values[at]; }));
    times.curve.push_back(
        {static_cast<uint64_t>(all.lags[at]),
         pools.estimate([at](const Shape& one) { return one.amplitude * one.values[at]; })});
  }
  times.least_relaxation = 1 / proven_rate(all, shape, all.amplitude, chains).first;
  const size_t last = window_of(shape);
  times.window = static_cast<uint64_t>(all.lags[std::max<size_t>(last, 1)]);
  if (last == 0) {
    times.integrated = pools.estimate(
        [](const Shape& one) { return 0.5 + one.amplitude * (one.sum(0, 1) + one.values[1] - 1); });
    return times;
  }
  size_t first = 0;
  while (first + 1 < last &&
         shape[first].value > std::min(0.5, kTailErrors * shape[last].std_error))
    ++first;
  // A tail that hardly falls is a plateau, which nothing can be fitted to.
  const auto falls = [&] {
    return shape[first].value - shape[last].value > kShown * shape[last].std_error;
  };
  const bool end = last + 1 == shape.size();
  while (!end && first != 0 && !falls()) --first;
  const double rate = all.rate(first, last);
  times.resolved = !end || (falls() && shape[last].value <= kLastCorrelation &&
                            shape[last].value / rate <= kMostExtrapolated * all.sum(0, last));
  if (times.resolved) {
    times.integrated = pools.estimate(
        [&](const Shape& one) { return one.integrated(first, one.rate(first, last)); });
    times.exponential = tail_time(pools, shape, first, last);
    return times;
  }
  const auto [slowest, at] = proven_rate(all, shape, 1, chains);
  const double rest =
      at == 0 ? 1 : std::max(0.0, shape[at].value - kSurelyShown * shape[at].std_error) / slowest;
  times.integrated = {0.5 + all.amplitude * std::max(0.0, all.sum(0, at) + rest - 1), 0};
  times.exponential = {time_of(slowest), 0};
  return times;
}

bool has_drifted(std::span<const LagScale> scales) {
  const auto change = [&](size_t left_out) {
    return scales.back().mean(kernels::kInvariantSeries, kernels::kFirstMoment, left_out) -
           scales.front().mean(kernels::kInvariantSeries, kernels::kFirstMoment, left_out);
  };
  // A change of less than this share of a standard deviation moves no time by a percent.
  constexpr double kHarmless = 0.1;
  const double mean =
      scales.back().mean(kernels::kInvariantSeries, kernels::kFirstMoment, SIZE_MAX);
  const double variance =
      scales.back().mean(kernels::kInvariantSeries, kernels::kSecondMoment, SIZE_MAX) - mean * mean;
  std::vector<double> changes(scales[0].groups());
  for (size_t group = 0; group < changes.size(); ++group) changes[group] = change(group);
  return std::pow(change(SIZE_MAX) / kHarmless, 2) > variance &&
         Disagreement(1, static_cast<double>(changes.size()))(
             {change(SIZE_MAX), jackknife_error(changes)}, {});
}

}  // namespace orbitmc
