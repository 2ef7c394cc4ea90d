#include "host/analysis/annealing/tuner.hpp"

#include "host/model/error.hpp"

namespace orbitmc {

AnnealPlan shape_replicas(uint64_t chains) {
  if (chains > kUsualReplicas * kLargestPopulation) {
    reject("annealing takes at most {} --chains; give fewer, and more --steps",
           fmt::group_digits(kUsualReplicas * kLargestPopulation));
  }
  const uint64_t words = (chains + kernels::kColumnChains - 1) / kernels::kColumnChains;
  const uint64_t words_each = (words + kUsualReplicas - 1) / kUsualReplicas;
  return {{},
          static_cast<uint32_t>(
              std::max<uint64_t>(kFewestReplicas, (words + words_each - 1) / words_each)),
          static_cast<uint32_t>(words_each * kernels::kColumnChains)};
}

std::optional<AnnealRun> Tuner::anneal(const std::string& name, const AnnealPlan& plan,
                                       const Stops& stops, bool must_finish) {
  Context& context = path_.context;
  return context.checkpoint.stage(name_ + name, [&] {
    path_.expect(plan.load());
    Phase phase(context.monitor, path_.activity(plan.load()),
                static_cast<double>(plan.chains() * plan.steps()));
    if (must_finish) phase.ignore_deadline();
    Annealer annealer(path_, plan, stops);
    const kernels::StreamFamily streams = context.fresh_streams();
    const auto frame =
        phase.frame("annealer", [&](Archive& archive) { archive("annealer", annealer); });
    const bool finished = for_each_population(path_, plan, plan.sampler(), 0, streams, phase,
                                              [&](Population& chains, const ChainRange& range) {
                                                return annealer.anneal(chains, range, phase);
                                              });
    return finished ? std::optional(annealer.result()) : std::nullopt;
  });
}

// The standard error saturates near 1 when one replica outweighs the rest. This does not.
double Tuner::planning_error() const {
  // The spread says nothing once replicas die, or are as good as dead.
  constexpr double kWidestSpread = 30;
  const std::vector<double>& logs = tuned_.run.ln_z();
  return std::max(ReplicaWeights(logs).ln_z().std_error,
                  std::min(kWidestSpread, std::sqrt(variance_of(logs))) /
                      std::sqrt(static_cast<double>(logs.size())));
}

Finding Tuner::finding(std::string_view source) const {
  Finding found{.source = source, .doubts = tuned_.problems};
  const AnnealRun& run = tuned_.run;
  const Estimate ln_z = ReplicaWeights(run.ln_z()).ln_z();
  if (run.extinct < run.ln_z().size())
    found.ln_z = {ln_z.value, std::max(ln_z.std_error, path_.rounding())};
  // The estimate of an extinct replica only stands in for 0, so its bound would be too high.
  for (const double log : run.extinct == 0 ? run.ln_z() : std::vector<double>{})
    found.replicas.push_back(log - path_.rounding());
  found.work_to_answer = escalation_.work_to_goal(
      {planning_error(), tuned_.problems.empty(), path_.work_of(tuned_.plan.load()), seconds_},
      finished_);
  return found;
}

std::optional<AnnealPlan> Tuner::planned(Escalation& escalation) const {
  if (runs_ == 0) return first_plan();
  return next_plan(escalation.growth_after(
      {planning_error(), tuned_.problems.empty(), path_.work_of(tuned_.plan.load()), seconds_}));
}

void Tuner::run_plan(const AnnealPlan& plan) {
  const bool is_pilot = runs_ == 0;
  const double begun = path_.context.monitor.seconds();
  const auto run = anneal(fmt::format("/{}/run", runs_++), plan, options_.stops, is_pilot);
  seconds_ = path_.context.monitor.seconds() - begun;
  if (run) {
    const TunedAnnealing earlier = std::exchange(tuned_, {plan, *run, problems_of(*run)});
    // A larger run that contradicts a healthy one has found something that both may still miss.
    if (!is_pilot && earlier.run.problems().empty()) {
      const Estimate before = ReplicaWeights(earlier.run.ln_z()).ln_z();
      if (Disagreement()(before, ReplicaWeights(run->ln_z()).ln_z()))
        tuned_.problems.add(Code::kRunsDisagree,
                            fmt::format("ln Z has not settled: a smaller run gave {:.4f} +- {:.2g}",
                                        before.value, before.std_error));
    }
  }
  tuned_.cut_short = !run || run->hurried;
  finished_ = tuned_.cut_short || (!is_pilot && is_fixed());
}

bool Tuner::run(double most_work) {
  const Checkpoint& checkpoint = path_.context.checkpoint;
  while (!finished_) {
    const std::string plan_name = fmt::format("{}/{}/plan", name_, runs_);
    const bool is_stored = checkpoint.has(plan_name);
    // The run is sized when it begins, from the time that is left then.
    Escalation trial = escalation_;
    const std::optional<AnnealPlan> likely = planned(trial);
    if (runs_ != 0 && likely && path_.work_of(likely->load()) > most_work) return false;
    std::optional<AnnealPlan> plan = planned(escalation_);
    if (plan && !is_stored) refine(*plan);
    escalation_.pin(plan_name, plan);
    tuned_.cut_short = escalation_.cut_short();
    finished_ = !plan;
    if (plan) run_plan(*plan);
  }
  return true;
}

}  // namespace orbitmc
