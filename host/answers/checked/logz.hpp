// Estimates ln Z, the logarithm of the sum of all states' weights, by the method that suits the
// model, and checks the answer against the others.
#pragma once

#include "host/answers/estimators/contest.hpp"

namespace orbitmc {

struct LogzOptions {
  std::optional<uint64_t> chains, steps;  ///< Steps are along the path, and take one sweep each.
  std::optional<double> error;  ///< The run goes on until the standard error is at most this.
  std::string method = "anneal";
  /// The values of λ or β at which the curve is wanted, by magnitude. The last must be the model's.
  std::vector<double> points = {};
};

struct LogzResult {
  std::string method;
  Verdict verdict;
  RunSize size;                 ///< This is of the run that answers.
  std::vector<PathPoint> path;  ///< Its last point is the answer.
};

LogzResult estimate_logz(Target& target, const LogzOptions& options);

}  // namespace orbitmc
