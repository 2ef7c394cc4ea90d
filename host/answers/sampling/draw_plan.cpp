#include "host/answers/sampling/draw_plan.hpp"

#include "host/chains/cluster/cluster_mover.hpp"
#include "host/methods/autocorrelation/autocorrelation.hpp"
#include "host/methods/perfect/perfect.hpp"
#include "host/methods/tallying/forgetting.hpp"
#include "host/model/error.hpp"
#include "host/run/pacer.hpp"

namespace orbitmc {
namespace {

/// The work of a default run, and of the exact sum that it may begin with: about a second.
constexpr double kUsualRunWork = 1e10;
constexpr uint64_t kMostUsualDraws = 100;

/// The states in all the draws of a default run make a file of tens of megabytes.
uint64_t usual_states(const Model& model) {
  return (model.factors ? 8'000'000 : 64'000'000) / model.variables();
}

uint64_t usual_chains(const Model& model) {
  return std::clamp<uint64_t>(std::bit_floor(usual_states(model)), 32, 1024);
}

/// The most draws for each chain that divide the total, and leave at least so many chains.
uint64_t even_share(uint64_t total, uint64_t chains) {
  constexpr uint64_t kMostTried = 1'000'000;
  uint64_t each = std::clamp<uint64_t>(total / chains, 1, kMostTried);
  while (total % each != 0) --each;
  return each;
}

State tiled(const State& states, size_t words, const ChainRange& range) {
  if (states.size() == words) return states;
  State own;
  for (uint64_t chain = range.first; chain < range.first + range.count; ++chain) {
    const uint64_t* const first = &states[chain * words % states.size()];
    own.insert(own.end(), first, first + words);
  }
  return own;
}

/// The slowest integrated time, to a fifth, if a short run resolves it.
std::optional<double> slowest_time(Target& target, const Sampler& sampler, const Starts& starts,
                                   const std::string& name) {
  constexpr double kError = 0.2, kLeastWork = 2e9, kMostWork = 3e10, kPasses = 400,
                   kShareOfTime = 0.15;
  const double pass = target.pass_work(sampler) * kernels::kTileChains;
  const Autocorrelation found = measure_autocorrelation(
      target, name,
      {.sampler = sampler,
       .chains = kernels::kTileChains,
       .starts = starts,
       .error = kError,
       .budget =
           target.context.budget(std::clamp(kPasses * pass, kLeastWork, kMostWork), kShareOfTime)});
  const NamedTimes* const slowest = found.slowest();
  return slowest != nullptr && slowest->resolved ? std::optional(slowest->integrated.value)
                                                 : std::nullopt;
}

}  // namespace

DrawPlan::DrawPlan(Target& target, const SampleOptions& options, bool stores_draws)
    : target_(target),
      sampler_(options.sampler.value_or(kOrbitalSweep)),
      is_stated_(options.run.steps ||
                 (options.sampler && options.run.burn_in && options.run.thin)) {
  const RunOptions& given = options.run;
  if (options.draws && given.steps)
    reject("--draws and --steps both set the run's length; leave one out");
  choose_start(options);
  target.check_sampler(sampler_);
  if (has_given_start()) given_ = target.start_state(settings.start, true);
  choose_chains(options);
  if (given.steps) {
    // A run of a stated length is taken as stated.
    settings.steps = *given.steps;
    settings.burn_in = given.burn_in.value_or(0);
    settings.thin = given.thin.value_or(stores_draws ? 1 : settings.steps);
    check_settings(settings, sampler_.updates_per_step(target.model));
  }
  if (settings.start == kAnnealedStart) weighted_ = weighted_starts(target, settings.chains);
  if (!given.steps) choose_length(options);
  check_settings(settings, sampler_.updates_per_step(target.model));
}

void DrawPlan::transfer(Archive& archive) {
  settings.transfer(archive);
  archive("memory", memory_, "takes_clusters", takes_clusters_);
}

void DrawPlan::choose_start(const SampleOptions& options) {
  const RunOptions& given = options.run;
  const bool is_drawn = !given.burn_in || !options.sampler || sampler_.is_exact();
  settings.start = given.start.value_or(std::string(is_drawn ? kPerfectStart : "empty"));
  target_.context.settle("start-kind", settings.start);
  if (settings.start != kPerfectStart || sampler_.is_exact()) return;
  if (has_perfect_draws(options)) {
    if (!options.sampler) sampler_ = kPerfect;
    return;
  }
  settings.start = kAnnealedStart;
  add_distinct(
      target_.context.notes,
      {"no perfect draws are within reach, so the chains begin from rightly weighted starts"});
}

bool DrawPlan::has_perfect_draws(const SampleOptions& options) {
  // Chains need about so many sweeps anyway, to be annealed and measured.
  constexpr double kSweepsEach = 1024;
  Context& context = target_.context;
  const auto fewest = static_cast<double>(
      options.draws.value_or(options.run.chains.value_or(usual_chains(target_.model))));
  const double each = std::max(kUsualRunWork / std::max<double>(fewest, kernels::kTileChains),
                               kSweepsEach * target_.sweep_work());
  const double affordable = context.budget(each * fewest, 0.5).sure_work() / fewest;
  bool is_perfect = find_exact_draws(target_, {.summing = kUsualRunWork, .each = affordable});
  context.settle("is-perfect", is_perfect);
  if (!is_perfect) return false;
  if (!target_.exact_draws)
    context.checkpoint.refuse("its perfect draws need more memory than is free here");
  add_distinct(context.notes, {"perfect draws are " + target_.exact_draws->way});
  return true;
}

void DrawPlan::choose_chains(const SampleOptions& options) {
  const uint64_t listed = given_.size() / target_.model.layout().words();
  const uint64_t usual = std::max(target_.fewest_chains(sampler_), usual_chains(target_.model));
  settings.chains = options.run.chains.value_or(
      listed > 1      ? listed
      : options.draws ? *options.draws / even_share(*options.draws, usual)
                      : usual);
  if (listed > 1 && settings.chains != listed)
    reject("--start has {}, and --chains is {}; leave --chains out", counted(listed, "state"),
           settings.chains);
}

void DrawPlan::choose_length(const SampleOptions& options) {
  // These are in passes, for starts that were not seen to be forgotten.
  constexpr uint64_t kUsualBurnIn = 16, kUsualThin = 4;
  // In so many times the thinning, copies of one annealed start draw apart. A given start may be
  // far out in a tail, and takes the second number.
  constexpr uint64_t kThinsToPart = 3, kThinsToSettle = 8;
  const RunOptions& given = options.run;
  const uint64_t pass = sampler_.steps_per_pass(target_.model);
  if (!is_stated_ && !sampler_.is_exact()) measure_memory(!options.sampler && !has_given_start());
  const uint64_t thin =
      memory_ ? static_cast<uint64_t>(std::ceil(2 * *memory_)) : kUsualThin * pass;
  const uint64_t burn_in =
      std::max(kUsualBurnIn * pass, (has_given_start() ? kThinsToSettle : kThinsToPart) * thin);
  const bool begins_exact = sampler_.is_exact() || settings.start == kPerfectStart;
  settings.burn_in = given.burn_in.value_or(begins_exact ? 0 : burn_in);
  settings.thin = given.thin.value_or(sampler_.is_exact() ? 1 : thin);
  // A chain's draws are worth more than one only if no phase holds it.
  if (weighted_.states && memory_ &&
      !quenched_chains_forget(target_, "memory/quench", sampler().in_order(false),
                              kThinsToSettle * thin))
    memory_.reset();
  if (has_given_start() && !is_stated_ && !memory_)
    target_.context.warnings.add(
        Code::kStartNotForgotten,
        "no pilot run saw the chains forget their start; the draws may be biased, so try --start "
        "annealed, or give --burn-in and --thin");
  // Slow chains give fewer draws, in about the same time.
  const uint64_t affordable =
      sampler_.is_exact()
          ? static_cast<uint64_t>(kUsualRunWork / target_.pass_work(sampler_))
          : usual_states(target_.model) / std::max<uint64_t>(1, settings.thin / pass / kUsualThin);
  const uint64_t usual = std::min(usual_states(target_.model), affordable) / settings.chains;
  const uint64_t draws = options.draws ? (*options.draws - 1) / settings.chains + 1
                                       : std::clamp<uint64_t>(usual, 1, kMostUsualDraws);
  if (draws > UINT64_MAX / 2 / settings.thin)
    reject("this run would take more steps than can be counted; lower --thin or --draws");
  settings.steps = settings.thin * draws;
}

void DrawPlan::measure_memory(bool may_change) {
  // A pilot needs some tens of passes, and is not worth more than a few seconds.
  constexpr double kLeastPasses = 64, kMostWork = 4e10;
  // Cluster moves cannot repay their cost where a sweep forgets as fast as this.
  constexpr double kQuickTime = 4;
  Context& context = target_.context;
  const Sampler own = sampler_.in_order(false);
  const double steps = kLeastPasses * static_cast<double>(own.steps_per_pass(target_.model));
  if (target_.work_of({own, kernels::kTileChains, steps}) > kMostWork) return;
  // A pilot must not cost the run its memory or its time.
  constexpr double kCopies = 3;
  const Footprint needed = target_.population_footprint(own, kernels::kTileChains, 0);
  if (context.monitor.out_of_time() || context.runtime.capacity({}, needed) < kCopies) return;
  const ChainRange pilot{.streams = context.fresh_streams(), .count = kernels::kTileChains};
  const Starts settled = made_once([&](const ChainRange& /*range*/) {
    State states = starts(pilot);
    if (own.moves_draws()) target_.symmetries.scatter(states, pilot.streams);
    return states;
  });
  memory_ = slowest_time(target_, own, settled, "memory/own");
  if (!may_change || memory_.value_or(INFINITY) <= kQuickTime ||
      target_.cluster_plan().turns.empty())
    return;
  const std::optional<double> other = slowest_time(target_, kCluster, settled, "memory/clusters");
  // A mean's squared error is in proportion to the time, and to the work of a step.
  const auto outcome_of = [this](const Sampler& sampler, std::optional<double> time) {
    return Outcome{.error = std::sqrt(time.value_or(INFINITY) * target_.pass_work(sampler))};
  };
  takes_clusters_ = clusters_pay(outcome_of(own, memory_), outcome_of(kCluster, other));
  if (takes_clusters_) memory_ = other;
}

State DrawPlan::starts(const ChainRange& range) {
  if (sampler_.is_exact()) return {};
  if (weighted_.states) return weighted_.states(range);
  return settings.start == kPerfectStart ? perfect_states(target_, range)
                                         : tiled(given_, target_.model.layout().words(), range);
}

std::optional<double> DrawPlan::worth_of(uint64_t chains, uint64_t draws) const {
  if (is_stated_ && !sampler_.is_exact()) return std::nullopt;
  const auto each = static_cast<double>(draws);
  const auto count = static_cast<double>(chains);
  if (sampler_.is_exact()) return count * each;
  if (memory_)
    return count *
           std::min(each, independent_draws(*memory_, each, static_cast<double>(settings.thin)));
  // Chains that do not forget keep the error of the starts' weights too.
  return 1 / (1 / count + std::pow(weighted_.error, 2));
}

Sampler usual_sampler(const Model& model, const RunOptions& run) {
  // Beyond this a pilot run of random scan takes many seconds, and a sweep is far cheaper.
  constexpr uint32_t kMostScanned = 20'000;
  const bool sweeps =
      model.free_variables() > kMostScanned && !run.steps && !run.burn_in && !run.thin;
  return sweeps ? kOrbitalSweep : kOrbital;
}

}  // namespace orbitmc
