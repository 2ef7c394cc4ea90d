#include "host/methods/integration/integrator.hpp"

namespace orbitmc {

Integrator::Integrator(Target& target, std::string name, IntegrationPolicy policy)
    : RunSeries(target.context, std::move(name), policy.goal.time_share),
      target_(target),
      policy_(std::move(policy)) {
  // With no weights and no resampling, a step takes this share of the time that its size foretells.
  constexpr double kOfSlicedSpins = 0.28, kOfOthers = 0.75;
  const bool has_sliced_spins = !target.model.is_graph() && target.is_sliced(kSweep);
  policy_.step_work = (has_sliced_spins ? kOfSlicedSpins : kOfOthers) * target.sweep_work();
}

Finding Integrator::finding(std::string_view source, double known) const {
  const IntegrationPlan& plan = latest().plan;
  // What was never seen to vary may still do so once in a node's draws.
  double unseen = 0;
  for (size_t at = 0; const QuadratureNode& node : nodes_between(plan.edges))
    unseen += std::pow(
        node.weight * grain(node.x) / static_cast<double>(plan.chains() * plan.sweeps[at++]), 2);
  const Estimate found = latest().sums.integral.estimate();
  return {.source = source,
          .ln_z = Estimate{known + found.value,
                           std::max({found.std_error, std::sqrt(unseen), target_.rounding()})},
          .doubts = latest().doubts,
          .ground = kChainsForget,
          .work_to_answer = work_to_goal(latest(), policy_.goal, has_ended())};
}

std::optional<IntegrationRun> Integrator::make(const std::string& name, IntegrationPlan plan) {
  std::optional<IntegrationSums> sums = measure(name, plan);
  if (!sums) return std::nullopt;
  IntegrationRun run = policy_.assess(runs(), std::move(plan), std::move(*sums));
  if (run.doubts.empty()) run.doubts = doubts_about(name, run);
  return run;
}

}  // namespace orbitmc
