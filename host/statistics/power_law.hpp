// Fits values to a power of their sizes, by weighted least squares on the logarithms.
#pragma once

#include <cmath>
#include <optional>

#include "host/statistics/replica_statistics.hpp"

namespace orbitmc {

struct SizedValue {
  double size;
  Estimate value;  ///< It and its error are positive.
};

struct PowerLaw {
  /// Where the points scatter by more than their errors, its error grows to match.
  Estimate exponent;
  double chi_squared;
};

/// Nothing unless there are two sizes or more.
inline std::optional<PowerLaw> fit_power_law(std::span<const SizedValue> points) {
  const auto weighted_sum = [&](const auto& term) {
    double sum = 0;
    for (const auto& [size, value] : points)
      sum += std::pow(value.value / value.std_error, 2) *
             term(std::log(size / points[0].size), std::log(value.value));
    return sum;
  };
  const double total = weighted_sum([](double, double) { return 1; });
  const double mean_x = weighted_sum([](double x, double) { return x; }) / total;
  const double mean_y = weighted_sum([](double, double y) { return y; }) / total;
  const double spread = weighted_sum([&](double x, double) { return (x - mean_x) * (x - mean_x); });
  if (!(spread > 0)) return std::nullopt;
  const double slope =
      weighted_sum([&](double x, double y) { return (x - mean_x) * (y - mean_y); }) / spread;
  const double chi_squared = weighted_sum(
      [&](double x, double y) { return std::pow(y - mean_y - slope * (x - mean_x), 2); });
  const double excess =
      points.size() > 2 ? chi_squared / static_cast<double>(points.size() - 2) : 1;
  return PowerLaw{{slope, std::sqrt(std::max(1.0, excess) / spread)}, chi_squared};
}

}  // namespace orbitmc
