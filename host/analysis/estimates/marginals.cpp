#include "host/analysis/estimates/marginals.hpp"

#include <cmath>

#include "host/analysis/annealing/annealed_start.hpp"
#include "host/analysis/autocorrelation/autocorrelation.hpp"
#include "host/analysis/estimates/forgetting.hpp"
#include "host/analysis/estimates/start_check.hpp"
#include "host/chains/stream_banks.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// The power of a run's growth that goes to more chains. The rest makes them longer.
constexpr double kWideningShare = 0.75;

/// For each chain of the first run, which only has to size the second.
constexpr double kFirstDraws = 32;

/// The size of the next run. Whatever the user fixed stays fixed, and the rest shares the growth.
class Sizing {
 public:
  Sizing(Target& target, const MarginalsOptions& options, const std::string& start,
         bool needs_weights)
      : model_(target.model),
        sweep_work_(target.sweep_work()),
        pass_work_(target.pass_work(options.sampler)),
        unit_(std::max(kernels::kColumnChains, target.group_chains(options.sampler))),
        other_work_(options.other_work),
        is_exact_(start == kPerfectStart),
        options_(options.run),
        sampler_(options.sampler.plain()) {
    plan_.sampler = sampler_;
    plan_.kept_chains = correlated_chains(target, sampler_, 1);
    plan_.thin = options_.thin.value_or(
        std::min(sampler_.steps_per_pass(model_), options_.steps.value_or(UINT64_MAX)));
    plan_.replicas = shape_replicas(options_.chains.value_or(
        model_.variables() <= kMostVariablesForFullPilot && !sampler_.costly_steps ? 2048 : 512));
    apply();
    check_settings(settings(start), sampler_.updates_per_step(model_));
    if (!options.phase.empty()) {
      plan_.start = options.phase;
    } else if (is_exact_) {
      plan_.start = target.start_state("empty");
      plan_.starts_perfect = !sampler_.is_exact();
    } else if (start != kAnnealedStart) {
      plan_.start = target.start_state(start);
    } else {
      plan_starts(target, needs_weights);
    }
    apply();
  }

  [[nodiscard]] const OccupancyPlan& plan() const { return plan_; }

  void adopt(const OccupancySize& size) { static_cast<OccupancySize&>(plan_) = size; }

  [[nodiscard]] RunSettings settings(const std::string& start) const {
    return {plan_.replicas.chains(), options_.steps.value_or(plan_.draws * plan_.thin),
            plan_.burn_in, plan_.thin, start};
  }

  [[nodiscard]] double work() const {
    const double passes = static_cast<double>(plan_.burn_in + plan_.draws * plan_.thin) /
                          static_cast<double>(sampler_.steps_per_pass(model_));
    const double annealing = annealed() ? static_cast<double>(plan_.replicas.steps()) : 0;
    return static_cast<double>(plan_.replicas.chains()) *
           (annealing * sweep_work_ + passes * pass_work_ +
            static_cast<double>(plan_.draws) * other_work_);
  }

  void grow(double growth) {
    // From one start only longer chains help. From annealed ones, more chains weigh the modes
    // better.
    const bool wider = !options_.chains && (annealed() || is_exact_ || options_.steps);
    const double widening = wider ? std::pow(growth, options_.steps ? 1 : kWideningShare) : 1;
    const double units = std::round(std::min(plan_.replicas.population * widening, 0x1p20) / unit_);
    const uint32_t before =
        std::exchange(plan_.replicas.population, static_cast<uint32_t>(units) * unit_);
    if (!options_.steps) {
      const double lengthening = std::max(1.0, growth * before / plan_.replicas.population);
      draws_ *= lengthening;
      if (annealed()) {
        lengthened_ *= lengthening;
        if (first_path_.empty()) first_path_ = plan_.replicas.path;
        plan_.replicas.path = respace_path(
            first_path_, spreads_,
            static_cast<size_t>(std::min(1e7, lengthened_ * static_cast<double>(spreads_.size()))));
      }
    }
    apply();
  }

 private:
  void plan_starts(Target& target, bool needs_weights) {
    // A third of a second. Twice the longest meeting squares the small chance that a chain
    // remembers.
    constexpr double kBriefWork = 3e9;
    constexpr uint64_t kBurnInPerMeeting = 2;
    AnnealTuner tuner(target, "tuning", {kGoalOfStarts, options_.chains});
    if (!tuner.run(kBriefWork)) {
      const auto sweeps = !sampler_.updates_all()
                              ? std::nullopt
                              : target.context.checkpoint.stage("forgetting", [&] {
                                  return forgetting_sweeps(target, tuner.latest().plan);
                                });
      if (sweeps) {
        target.context.notes.push_back(fmt::format(
            "coupled chains forgot their starts within {} sweeps, so a burn-in took the place "
            "of annealing",
            *sweeps));
        plan_.start = model_.factors ? target.feasible_state() : model_.empty_state();
        least_burn_in_ = kBurnInPerMeeting * *sweeps;
        return;
      }
      if (needs_weights) tuner.run();
    }
    const TunedAnnealing& tuned = tuner.latest();
    plan_.replicas.path = tuned.plan.path;
    if (!options_.chains) plan_.replicas = tuned.plan;
    spreads_ = tuned.run.spreads;
    draws_ = std::max(draws_, static_cast<double>(tuned.plan.steps()) / 4);
  }

  [[nodiscard]] bool annealed() const { return plan_.start.empty(); }

  void apply() {
    if (AnnealPlan& replicas = plan_.replicas; replicas.population % unit_ != 0) {
      const uint64_t groups = (replicas.chains() + unit_ - 1) / unit_;
      replicas.population = round_up(replicas.population, unit_);
      replicas.replicas = std::max<uint64_t>(kFewestGroups, groups * unit_ / replicas.population);
    }
    plan_.draws = options_.steps ? *options_.steps / plan_.thin : static_cast<uint64_t>(draws_);
    // Annealed chains need only to draw apart from their copies.
    plan_.burn_in = options_.burn_in.value_or(
        is_exact_ ? 0 : plan_.draws * plan_.thin / (annealed() || least_burn_in_ != 0 ? 8 : 2));
    plan_.burn_in = std::max(plan_.burn_in, least_burn_in_);
  }

  const Model& model_;
  double sweep_work_, pass_work_;
  uint32_t unit_;  ///< A replica is made of whole columns, and of whole groups that share an order.
  double other_work_;
  bool is_exact_;  ///< The chains are stationary from their first step.
  const RunOptions& options_;
  Sampler sampler_;
  OccupancyPlan plan_;
  std::vector<double> first_path_, spreads_;
  double draws_ = kFirstDraws;
  double lengthened_ = 1;
  uint64_t least_burn_in_ = 0;
};

/// The effective sample size that the replicas show is rough, as they are few. Where the chains are
/// healthy, it is taken from their autocorrelation instead, which they go on to measure.
void refine_ess(Target& target, const std::string& name, const State& last_states, double work,
                MarginalsResult& result) {
  // It may double a small run, and add a tenth to a large one.
  constexpr double kError = 0.05, kSmallWork = 1e9, kShareOfLarge = 0.1;
  // Beyond this factor, the replicas show a dependence through common ancestors that no curve does.
  constexpr double kLargestGain = 4;
  Context& context = target.context;
  if (last_states.empty() || !result.diagnosis.problems.empty() || context.monitor.has_deadline() ||
      context.monitor.out_of_time())
    return;
  const RunSettings& run = result.settings;
  const CorrelationGoal goal{kError, std::min(kSmallWork, 2 * work) + kShareOfLarge * work, 1,
                             true};
  const auto each = measure_autocorrelation(target, result.sampler, last_states, goal, name)
                        .worth_of(static_cast<double>(run.steps) / static_cast<double>(run.thin),
                                  static_cast<double>(run.thin));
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

MarginalsResult brief_marginals(Target& target, const AnnealPlan& annealed) {
  constexpr uint64_t kChains = 512, kDraws = 32, kBurnIn = 4;
  OccupancyPlan plan{{shape_replicas(kChains), kBurnIn, kDraws, 1}, {}};
  plan.replicas.path = annealed.path;
  target.context.checkpoint.pin("brief/plan", plan);
  MarginalsResult result;
  result.orbits = target.symmetries.orbits();
  const Occupancy occupancy =
      tally_occupancy(target, "brief/run", plan, result.orbits, true).value();
  result.settings = {plan.replicas.chains(), occupancy.draws[0] + occupancy.draws[1], plan.burn_in,
                     1, std::string(kAnnealedStart)};
  result.replicas = plan.replicas.replicas;
  result.annealing_steps = plan.replicas.steps();
  result.diagnosis = diagnose(target.model, occupancy, result.orbits, result.orbits);
  if (occupancy.annealing_problems.empty()) result.ln_z = ReplicaWeights(occupancy.ln_z).ln_z();
  return result;
}

MarginalsResult estimate_marginals(Target& target, const MarginalsOptions& options) {
  const Model& model = target.model;
  const std::string start = options.sampler.is_exact()
                                ? std::string(kPerfectStart)
                                : options.run.start.value_or(std::string(kAnnealedStart));
  target.check_sampler(options.sampler);
  MarginalsResult result;
  result.sampler = options.sampler.plain();
  result.orbits = target.symmetries.orbits();
  Sizing sizing(target, options, start,
                options.other_error || !are_uniform_by_symmetry(model, result.orbits));
  std::optional<StartCheck> check;
  if (!is_drawn_start(start)) check.emplace(target, result.orbits, sizing.plan().start, true);
  const symmetry::Orbits& classes = check ? check->classes() : result.orbits;

  const Goal goal{options.error.value_or(kUsualMarginalError), kUsualMarginalWork,
                  options.error.has_value()};
  const bool fixed = options.run.steps && (options.run.chains || !options.error);
  const char* const name = options.phase.empty() ? "tallies" : "phase-tallies";
  Escalation escalation(goal, target.context.monitor);
  Notices annealing_problems;
  State last_states;
  double last_work = 0;
  bool& cut_short = result.cut_short;
  std::optional<OccupancySize> next = sizing.plan();
  for (size_t index = 0;; ++index) {
    escalation.pin(fmt::format("{}/{}/plan", name, index), next);
    cut_short = escalation.cut_short();
    if (!next) break;
    sizing.adopt(*next);
    const OccupancyPlan& plan = sizing.plan();
    const double begun = target.context.monitor.seconds();
    const std::optional<Occupancy> occupancy =
        tally_occupancy(target, fmt::format("{}/{}/run", name, index), plan, classes, index == 0);
    cut_short = !occupancy || occupancy->draws[0] + occupancy->draws[1] < plan.draws;
    if (!occupancy) break;
    const double seconds = target.context.monitor.seconds() - begun;
    result.settings = sizing.settings(start);
    result.settings.steps = (occupancy->draws[0] + occupancy->draws[1]) * plan.thin;
    result.replicas = plan.replicas.replicas;
    result.annealing_steps = plan.start.empty() ? plan.replicas.steps() : 0;
    Diagnosis& diagnosis = result.diagnosis = diagnose(model, *occupancy, classes, result.orbits);
    if (check) diagnosis.problems.add(check->problems(*occupancy, diagnosis));
    annealing_problems = occupancy->annealing_problems;
    std::tie(last_states, last_work) = std::pair(occupancy->last_states, sizing.work());
    result.ln_z = plan.start.empty() && annealing_problems.empty()
                      ? std::optional(ReplicaWeights(occupancy->ln_z).ln_z())
                      : std::nullopt;
    const double error = std::max(diagnosis.largest_error(),
                                  options.other_error ? options.other_error(*occupancy) : 0);
    if (fixed || cut_short) break;
    const bool healthy = diagnosis.problems.empty() && annealing_problems.empty();
    const auto growth = escalation.growth_after({error, healthy, sizing.work(), seconds});
    const double work = sizing.work();
    if (growth) sizing.grow(*growth);
    next = sizing.plan();
    if (!growth || (*growth > 2 && sizing.work() <= work)) next.reset();
  }

  if (annealing_problems.empty() && !options.other_error)
    refine_ess(target, std::string(name) + "/correlations", last_states, last_work, result);
  result.doubts.add(annealing_problems, "", kStartsAdvice);
  result.doubts.add(
      result.diagnosis.problems, "",
      check ? "; use more --steps, or --start annealed" : "; use more --chains and --steps");
  return result;
}

}  // namespace orbitmc
