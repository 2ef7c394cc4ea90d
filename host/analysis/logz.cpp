#include "host/analysis/logz.hpp"

#include "host/analysis/anneal_tuning.hpp"
#include "host/model/error.hpp"

namespace orbitmc {

LogzResult estimate_logz(Engine& engine, const LogzOptions& options) {
  constexpr double kUsualError = 0.01;
  constexpr double kUsualWork = 3e11;
  constexpr size_t kWaypoints = 20;
  const Model& model = engine.model();
  const bool binding = options.error.has_value() || engine.monitor().has_deadline();
  const Goal goal{options.error.value_or(kUsualError), kUsualWork, binding};
  const TunedAnnealing tuned =
      tune_annealing(engine, {goal, options.chains, options.steps, kWaypoints});

  LogzResult result{tuned.plan.chains(), tuned.plan.replicas, tuned.plan.steps(), {}};
  for (const Waypoint& waypoint : tuned.run.waypoints) {
    const ReplicaWeights weights(waypoint.ln_z);
    const Estimate size = weights.mean(waypoint.invariant);
    result.path.push_back({fugacity_at(model, waypoint.position),
                           weights.ln_z(),
                           {size.value / model.variables(), size.std_error / model.variables()}});
  }
  for (const std::string& problem : tuned.problems) {
    engine.warnings.push_back(problem +
                              "; ln Z may be too low and its error too small, so allow "
                              "more work with --error, --steps or --max-seconds");
  }
  const double error = result.path.back().ln_z.std_error;
  if (tuned.cut_short) {
    engine.warnings.push_back(fmt::format(
        "--max-seconds ended the run at a standard error of {:.2g}, where the aim was {:g}", error,
        goal.error));
  } else if (options.error && error > *options.error) {
    engine.warnings.push_back(fmt::format(
        "the standard error is {:.2g}, above --error; leave --chains or --steps open to reach it",
        error));
  }
  return result;
}

}  // namespace orbitmc
