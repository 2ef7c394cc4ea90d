// Measures how long stationary chains remember.
//
// An orbit move commutes with a random-scan step, so an orbital chain's autocovariance at lags from
// 1 is the plain chain's for the observable's average over the group. No move is made here.
#pragma once

#include "host/run/run.hpp"
#include "host/statistics/times.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

struct CorrelationOptions {
  Sampler sampler;
  uint64_t chains;  ///< This is a number that correlated_chains gave.
  Starts starts;    ///< These must be close to stationary.
  double error;     ///< This is relative, for each integrated time.
  Budget budget;
  /// The observables are only those that marginals rest on: the invariant, and the sites averaged
  /// over the group.
  bool averages = false;
};

struct Autocorrelation {
  Sampler sampler;
  uint64_t chains = 0, steps = 0;
  /// These are for one chain, with all of them running.
  double step_seconds = 0, move_seconds = 0;
  /// An observable that never varied is left out.
  std::vector<NamedTimes> observables = {};
  bool cut_short = false;  ///< The time limit ended the run.
  Notices doubts = {};

  /// The observable with the longest integrated time, or null if there is none. One that is not
  /// resolved comes before all that are.
  [[nodiscard]] const NamedTimes* slowest() const;
  /// The independent draws that so many of one chain are worth, by its slowest observable, if that
  /// is resolved.
  [[nodiscard]] std::optional<double> worth_of(double draws, double thin) const;
  [[nodiscard]] double draws_per_second(const CorrelationTimes& times) const {
    return 1 / (2 * times.integrated.value * step_seconds + move_seconds);
  }
};

/// What so many draws of one chain are worth, if it forgets exponentially with that integrated
/// time.
double independent_draws(double time, double draws, double thin);

/// Rounds the chains up to enough whole groups and columns to take errors across.
uint64_t correlated_chains(Target& target, const Sampler& sampler, uint64_t chains);

Autocorrelation measure_autocorrelation(Target& target, const std::string& name,
                                        const CorrelationOptions& options);

}  // namespace orbitmc
