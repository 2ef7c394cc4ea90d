// A law is a value that chains are given with each sweep: a model, softened by two numbers.
#pragma once

#include <cmath>
#include <cstddef>

namespace orbitmc {

struct Law {
  /// This is λ of a graph, the share of a factor model's soft log-weights, or the share of their
  /// sites that guided particles have drawn.
  double strength = 1;
  double penalty = INFINITY;  ///< This is what breaking a hard constraint costs in log-weight.
};

/// One sweep that carries the chains from one law to the next, which may be the same.
struct PathStep {
  Law from, to;
  bool is_waypoint = false;    ///< The observables are read after it.
  bool is_last = false;        ///< Weighted chains are resampled after it.
  bool moves_clusters = true;  ///< This matters only to chains that have cluster moves.
};

/// One call takes at most so many.
inline constexpr size_t kMostCallSteps = 1024;

/// Rises from 0 to `end` as the position goes from 0 to 1. The scale is linear up to about 1 and
/// doubly logarithmic beyond, so that however large the end is, the first steps of a path are
/// small.
inline long double eased(double position, long double end) {
  return std::expm1(std::expm1(position * std::log1p(std::log1p(end))));
}

}  // namespace orbitmc
