#include "host/methods/annealing/tuner.hpp"

#include "host/model/error.hpp"

namespace orbitmc {

Finding Tuner::finding(std::string_view source) const {
  Finding found = annealing_finding(latest(), options_.goal, has_ended(), path_.rounding());
  found.source = source;
  return found;
}

Next<AnnealPlan> Tuner::within(Next<AnnealPlan> wanted, Budget budget) const {
  wanted.waits = wanted.plan && path_.work_of(wanted.plan->load()) > budget.work;
  return wanted;
}

std::optional<AnnealRun> Tuner::make(const std::string& name, AnnealPlan plan) {
  Run run(context_, name, plan);
  RunSpec spec = annealing_spec(path_, plan);
  spec.must_finish = !has_run();
  AnnealSums sums = empty_sums(plan, options_.stops);
  const bool is_whole = run.go(path_, spec, sums, [&](Batch& batch) {
    return Annealer(path_, batch, batch.start(), plan, sums, probes).anneal();
  });
  if (!is_whole) return std::nullopt;
  const double work = path_.work_of(plan.load());
  return assess_annealing(runs(), std::move(plan), std::move(sums), work);
}

Next<AnnealPlan> AnnealTuner::next(Budget budget) const {
  if (!has_run()) return {.plan = first_annealing(target_.model.variables(), options_)};
  return within(next_annealing(runs(), options_, budget.seconds), budget);
}

std::optional<AnnealPlan> AnnealTuner::with_clusters(const AnnealPlan& plan) {
  const double steps = static_cast<double>(plan.steps()) / kCluster.pass_cost(target_.model);
  if (!options_.may_cluster || plan.clusters || steps < kPilotSteps ||
      !target_.anneals_with_clusters())
    return std::nullopt;
  AnnealPlan moved = plan;
  moved.clusters = true;
  moved.path = respace_path(latest(), steps, options_.stops);
  return moved;
}

}  // namespace orbitmc
