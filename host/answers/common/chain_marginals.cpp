#include "host/answers/common/chain_marginals.hpp"

#include "host/methods/annealing/annealed_start.hpp"
#include "host/methods/autocorrelation/autocorrelation.hpp"
#include "host/methods/perfect/perfect.hpp"
#include "host/methods/tallying/forgetting.hpp"
#include "host/methods/tallying/start_check.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// Each chain of the first run has so many, since that only has to size the second.
constexpr double kFirstDraws = 32;

/// What is kept of a run of tallies, which are large.
struct Tallied {
  MarginalsResult result;
  Notices annealing_doubts;
  State last_states;
};

MarginalsResult result_of(const TallyPlan& plan, const Occupancy& occupancy, Diagnosis diagnosis,
                          std::string start) {
  return {.settings = {.chains = plan.replicas.chains(),
                       .steps = occupancy.draws_per_chain() * plan.thin,
                       .burn_in = plan.burn_in,
                       .thin = plan.thin,
                       .start = std::move(start)},
          .replicas = plan.replicas.replicas,
          .annealing_steps = plan.replicas.steps(),
          .diagnosis = std::move(diagnosis),
          .ln_z = occupancy.ln_z(),
          .cut_short = occupancy.draws_per_chain() < plan.draws};
}

class MarginalRuns final : public RunSeries<TallyPlan, Tallied> {
 public:
  /// Where annealed starts are wanted, this first tunes them.
  MarginalRuns(Target& target, const MarginalsOptions& options, const std::string& name)
      : RunSeries(target.context, name, options.share),
        target_(target),
        options_(options),
        sampler_(options.sampler.plain()),
        start_(options.sampler.is_exact()
                   ? std::string(kPerfectStart)
                   : options.run.start.value_or(std::string(kAnnealedStart))),
        goal_{.error = options.error.value_or(kUsualMarginalError),
              .work_budget = options.share * kUsualMarginalWork,
              .binding = options.error.has_value()},
        policy_{.given = options.run,
                .unit = std::max(kernels::kColumnChains, target.group_chains(options.sampler))} {
    const Model& model = target.model;
    const RunOptions& given = options.run;
    check_annealing(given.chains);
    const uint64_t usual =
        model.variables() <= kMostVariablesForFullPilot && !sampler_.costly_steps ? 2048 : 512;
    const uint64_t thin = given.thin.value_or(
        std::min(sampler_.steps_per_pass(model), given.steps.value_or(UINT64_MAX)));
    first_ = policy_.fitted(shape_replicas(given.chains.value_or(usual)), kFirstDraws, thin);
    check_settings({.chains = first_.replicas.chains(),
                    .steps = given.steps.value_or(first_.draws * thin),
                    .burn_in = first_.burn_in,
                    .thin = thin},
                   sampler_.updates_per_step(model));
    double draws = kFirstDraws;
    if (!options.phase.empty()) {
      starts_ = starts_at(options.phase);
    } else if (start_ == kPerfectStart) {
      policy_.start = StartKind::kExact;
      starts_ = starts_at(target.start_state("empty"));
      if (!sampler_.is_exact())
        starts_ = [&target](const ChainRange& range) { return perfect_states(target, range); };
    } else if (start_ != kAnnealedStart) {
      starts_ = starts_at(target.start_state(start_));
      check_.emplace(target, options.prefix + "start-check", target.symmetries.orbits(),
                     usual_check_work(target));
      split_orbits_ =
          split_by_start(target, target.symmetries.orbits(), target.start_state(start_));
    } else {
      tune_starts();
      draws = std::max(draws, static_cast<double>(first_.replicas.steps()) / 4);
    }
    first_ = policy_.fitted(first_.replicas, draws, thin);
  }

  [[nodiscard]] bool checks_start() const { return check_.has_value(); }
  [[nodiscard]] Ground ground() const {
    if (policy_.start == StartKind::kExact) return target_.exact_draws->ground();
    if (policy_.start == StartKind::kForgotten) return kChainsMet;
    return policy_.start == StartKind::kAnnealed ? kReplicasAgree : kSecondMethod;
  }

 private:
  void tune_starts() {
    // A third of a second. Twice the longest meeting squares the small chance that a chain
    // remembers.
    constexpr double kBriefWork = 3e9;
    constexpr uint64_t kBurnInPerMeeting = 2;
    AnnealTuner tuner(target_, options_.prefix + "tuning",
                      {.goal = kGoalOfStarts, .chains = options_.run.chains});
    const bool is_cheap = tuner.grow(kBriefWork);
    const auto sweeps =
        is_cheap || !sampler_.updates_all()
            ? std::nullopt
            : forgetting_sweeps(target_, options_.prefix + "forgetting", tuner.latest().plan);
    const bool needs_weights = options_.other_error ||
                               !are_uniform_by_symmetry(target_.model, target_.symmetries.orbits());
    if (!sweeps && needs_weights) tuner.grow();
    starts_ = starts_at(target_.plain_start());
    policy_.tuned = tuner.latest();
    if (sweeps) {
      context_.notes.push_back(
          fmt::format("coupled chains forgot their starts within {} sweeps, so a burn-in took the "
                      "place of annealing",
                      *sweeps));
      policy_.start = StartKind::kForgotten;
      policy_.least_burn_in = kBurnInPerMeeting * *sweeps;
      return;
    }
    policy_.start = StartKind::kAnnealed;
    first_.replicas.path = tuner.latest().plan.path;
    if (!options_.run.chains) first_.replicas = tuner.latest().plan;
  }

  [[nodiscard]] double work_of(const TallyPlan& plan) const {
    const double passes = static_cast<double>(plan.steps()) /
                          static_cast<double>(sampler_.steps_per_pass(target_.model));
    return static_cast<double>(plan.replicas.chains()) *
           (static_cast<double>(plan.replicas.steps()) * target_.sweep_work() +
            passes * target_.pass_work(options_.sampler) +
            static_cast<double>(plan.draws) * options_.other_work_per_draw);
  }

  [[nodiscard]] Next<TallyPlan> next(Budget budget) const override {
    if (!has_run()) return {.plan = first_};
    if (latest().sums.result.cut_short) return {.growth = {.is_cut_short = true}};
    return policy_.next(latest().plan, latest(), goal_, budget.seconds);
  }

  std::optional<Finished<TallyPlan, Tallied>> make(const std::string& name,
                                                   TallyPlan plan) override {
    const symmetry::Orbits& orbits = target_.symmetries.orbits();
    const symmetry::Orbits& classes = check_ ? split_orbits_ : orbits;
    const auto occupancy = tally_occupancy(target_, name, plan,
                                           {.classes = classes,
                                            .sampler = sampler_,
                                            .starts = starts_,
                                            .must_finish = !has_run(),
                                            .kept_chains = correlated_chains(target_, sampler_, 1),
                                            .events = options_.events});
    if (!occupancy) return std::nullopt;
    Diagnosis diagnosis = diagnose(target_.model, *occupancy, classes, orbits);
    // Each annealed or perfect replica has the right law, so one that keeps its modes only widens
    // the error. From one start, replicas that differ have not yet settled.
    if (policy_.start == StartKind::kAnnealed || policy_.start == StartKind::kExact)
      diagnosis.problems.remove(Code::kRhatHigh);
    if (check_) diagnosis.problems.add(check_->problems(*occupancy, classes));
    Outcome outcome{.error = std::max(diagnosis.largest_error(),
                                      options_.other_error ? options_.other_error(*occupancy) : 0),
                    .work = work_of(plan),
                    .doubts = diagnosis.problems};
    outcome.doubts.add(occupancy->annealing_doubts());
    Tallied tallied{.result = result_of(plan, *occupancy, std::move(diagnosis), start_),
                    .annealing_doubts = occupancy->annealing_doubts(),
                    .last_states = occupancy->last_states};
    return {{std::move(outcome), std::move(plan), std::move(tallied)}};
  }

  Target& target_;
  const MarginalsOptions& options_;
  Sampler sampler_;
  std::string start_;
  Goal goal_;
  TallyPolicy policy_;
  TallyPlan first_;
  Starts starts_;
  std::optional<StartCheck> check_;
  symmetry::Orbits split_orbits_;
};

/// The effective sample size that the replicas show is rough, as they are few. Where the chains are
/// healthy, it is taken from their autocorrelation instead, which they go on to measure.
void refine_ess(Target& target, const std::string& name, const State& last_states, double work,
                MarginalsResult& result) {
  // It may double a small run, and add a tenth to a large one.
  constexpr double kError = 0.05, kSmallWork = 1e9, kShareOfLarge = 0.1;
  // Beyond this factor, the replicas show a dependence through common ancestors that no curve does.
  constexpr double kLargestGain = 4;
  const Monitor& monitor = target.context.monitor;
  if (last_states.empty() || monitor.has_deadline() || monitor.out_of_time()) return;
  const RunSettings& run = result.settings;
  const Autocorrelation found = measure_autocorrelation(
      target, name,
      {.sampler = result.sampler,
       .chains = last_states.size() / target.model.layout().words(),
       .starts = starts_at(last_states),
       .error = kError,
       .budget = {.work = std::min(kSmallWork, 2 * work) + kShareOfLarge * work},
       .averages = true});
  const auto thin = static_cast<double>(run.thin);
  const auto each = found.worth_of(static_cast<double>(run.steps) / thin, thin);
  if (each && *each * static_cast<double>(run.chains) < kLargestGain * result.diagnosis.ess)
    result.diagnosis.ess = *each * static_cast<double>(run.chains);
}

}  // namespace

bool are_uniform_by_symmetry(const Model& model, const symmetry::Orbits& orbits) {
  for (uint32_t point = 0; model.factors && point < model.points(); ++point) {
    if (model.value_of(point) != 0 && model.factors->is_free(model.variable_of(point)) &&
        orbits.orbit_of[point] != orbits.orbit_of[point - 1])
      return false;
  }
  return model.factors.has_value();
}

MarginalsResult brief_marginals(Target& target, const std::string& name,
                                const AnnealPlan& annealed) {
  TallyPlan plan{.replicas = shape_replicas(kernels::kTileChains), .burn_in = 4, .draws = 32};
  plan.replicas.path = annealed.path;
  const symmetry::Orbits& orbits = target.symmetries.orbits();
  const Occupancy occupancy =
      tally_occupancy(target, name, plan, {.classes = orbits, .must_finish = true}).value();
  return result_of(plan, occupancy, diagnose(target.model, occupancy, orbits, orbits),
                   std::string(kAnnealedStart));
}

MarginalsResult estimate_marginals(Target& target, const MarginalsOptions& options) {
  target.check_sampler(options.sampler);
  const std::string name = options.prefix + (options.phase.empty() ? "tallies" : "phase-tallies");
  MarginalRuns series(target, options, name);
  series.grow();
  const auto& last = series.latest();
  MarginalsResult result = last.sums.result;
  result.sampler = options.sampler.plain();
  result.orbits = target.symmetries.orbits();
  result.ground = series.ground();
  result.cut_short = series.is_cut_short();
  if (last.doubts.empty() && !options.other_error)
    refine_ess(target, name + "/correlations", last.sums.last_states, last.work, result);
  result.doubts.add(last.sums.annealing_doubts, "", kStartsAdvice);
  result.doubts.add(result.diagnosis.problems, "",
                    series.checks_start() ? "; use more --steps, or --start annealed"
                                          : "; use more --chains and --steps");
  return result;
}

}  // namespace orbitmc
