// Estimates the chance of each value of each variable. Points of one orbit have the same chance, so
// their counts are averaged, which only lowers the variance (Rao and Blackwell).
#pragma once

#include "host/answers/common/settings.hpp"
#include "host/policy/annealing_policy.hpp"
#include "host/statistics/diagnostics.hpp"

namespace orbitmc {

struct MarginalsOptions {
  RunOptions run;
  /// Averaging over an orbit does better than moving within it, so an orbital sampler runs as
  /// the plain one.
  Sampler sampler = kSweep;
  std::optional<double> error;  ///< The run goes on until every standard error is at most this.
  /// Unless this is empty, the chains begin here, and are meant to stay in its phase.
  State phase = {};
  /// Unless this is empty, it is shown each run, and returns the largest error of what else is
  /// wanted of that.
  std::function<double(const Occupancy&)> other_error = {};
  double other_work_per_draw = 0;
  const Events* events = nullptr;  ///< Unless this is null, they are counted too.
  std::string prefix = {};         ///< The names of the runs begin with this.
  double share = 1;  ///< They may take this much of the usual work, and of the time that is left.
};

struct MarginalsResult {
  RunSettings settings = {};
  Sampler sampler = kSweep;
  uint64_t replicas = 0;
  uint64_t annealing_steps = 0;
  symmetry::Orbits orbits = {};  ///< These are the orbits of points.
  Diagnosis diagnosis = {};
  std::optional<Estimate> ln_z = {};  ///< Annealed starts give this, unless they had problems.
  Notices doubts = {};                ///< Each has its advice.
  std::optional<Ground> ground = {};
  bool cut_short = false;  ///< The time limit ended the run.

  [[nodiscard]] Estimate occupied(uint32_t point) const {
    return diagnosis.orbits[orbits.orbit_of[point]];
  }
};

/// This aim gives three decimal places.
inline constexpr double kUsualMarginalError = 0.001;
/// This many bit-sliced updates take some ten seconds on one core.
inline constexpr double kUsualMarginalWork = 1e11;

/// Whether each variable's values all lie in one orbit, and so are equally likely.
bool are_uniform_by_symmetry(const Model& model, const symmetry::Orbits& orbits);

/// A short run of chains along that path: enough to foretell a long one.
MarginalsResult brief_marginals(Target& target, const std::string& name,
                                const AnnealPlan& annealed);

MarginalsResult estimate_marginals(Target& target, const MarginalsOptions& options);

}  // namespace orbitmc
