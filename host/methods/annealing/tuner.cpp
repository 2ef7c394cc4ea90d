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

std::optional<AnnealSums> Tuner::anneal(const std::string& name, AnnealPlan& plan,
                                        const Stops& stops) {
  Run run(context_, name, plan);
  RunSpec spec = annealing_spec(path_, plan);
  spec.must_finish = !has_run();
  AnnealSums sums = empty_sums(plan, stops);
  const bool is_whole = run.go(path_, spec, sums, [&](Batch& batch) {
    return Annealer(path_, batch, batch.start(), plan, sums, probes).anneal();
  });
  return is_whole ? std::optional(std::move(sums)) : std::nullopt;
}

std::optional<AnnealRun> Tuner::make(const std::string& name, AnnealPlan plan) {
  std::optional<AnnealSums> sums = anneal(name, plan, options_.stops);
  if (!sums) return std::nullopt;
  const double work = path_.work_of(plan.load());
  return assess_annealing(runs(), std::move(plan), std::move(*sums), work);
}

Next<AnnealPlan> AnnealTuner::next(Budget budget) const {
  if (!has_run()) return {.plan = first_annealing(target_.model.variables(), options_)};
  return within(next_annealing(runs(), options_, budget.seconds), budget);
}

// It makes two small runs of equal work. The variances of their replicas are good to about a fifth.
bool AnnealTuner::clusters_pay(const AnnealPlan& next) {
  constexpr double kTrialShare = 0.02, kLargestVarianceRatio = 0.6;
  const double cost = kCluster.pass_cost(target_.model);
  AnnealPlan plan{.replicas = kUsualReplicas, .population = kernels::kColumnChains};
  const double steps = kTrialShare * target_.work_of(next.load()) /
                       static_cast<double>(plan.chains()) / target_.sweep_work();
  if (steps < cost * kPilotSteps || !target_.anneals_with_clusters()) return false;
  std::array<double, 2> variances{};
  for (const bool clusters : {false, true}) {
    plan.clusters = clusters;
    plan.path = respace_path(latest(), steps / (clusters ? cost : 1), options_.stops);
    const auto sums = anneal(fmt::format("{}/trial/{}", name_, plan.sampler().key), plan, {});
    if (!sums) return false;
    variances[clusters ? 1 : 0] = variance_of(sums->ln_z());
  }
  return variances[1] < kLargestVarianceRatio * variances[0];
}

std::optional<AnnealRun> AnnealTuner::make(const std::string& name, AnnealPlan plan) {
  if (options_.may_cluster && has_run() && !tried_clusters_ && !plan.clusters &&
      target_.work_of(plan.load()) > kWorthClusterTrial) {
    tried_clusters_ = true;
    plan.clusters = clusters_pay(plan);
    const double fewer = static_cast<double>(plan.steps()) / kCluster.pass_cost(target_.model);
    if (plan.clusters)
      plan.path = respace_path(latest(), std::max<double>(kPilotSteps, fewer), options_.stops);
  }
  std::optional<AnnealRun> run = Tuner::make(name, std::move(plan));
  if (run && run->plan.clusters)
    add_distinct(context_.notes, {"annealed with cluster moves, which a pilot run showed to pay"});
  return run;
}

}  // namespace orbitmc
