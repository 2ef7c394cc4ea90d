#include "host/analysis/sampling/draw_plan.hpp"

#include "host/analysis/autocorrelation/autocorrelation.hpp"
#include "host/analysis/perfect/perfect.hpp"
#include "host/analysis/sampling/run_length.hpp"
#include "host/chains/cluster/cluster_mover.hpp"
#include "host/model/error.hpp"
#include "host/target/pacer.hpp"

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

struct Memory {
  std::optional<double> time;
  bool takes_clusters = false;

  void transfer(Archive& archive) { archive("time", time, "takes_clusters", takes_clusters); }
};

/// The slowest integrated time, to a fifth, if a short run resolves it.
std::optional<double> slowest_time(Target& target, const Sampler& sampler, const State& states,
                                   const std::string& name) {
  constexpr double kError = 0.2, kLeastWork = 2e9, kMostWork = 3e10, kPasses = 400,
                   kShareOfTime = 0.15;
  const double pass = target.pass_work(sampler) * kernels::kTileChains;
  const double work =
      target.context.within_time(std::clamp(kPasses * pass, kLeastWork, kMostWork), kShareOfTime);
  const Autocorrelation found =
      measure_autocorrelation(target, sampler, states, {kError, work, kShareOfTime}, name);
  const NamedTimes* const slowest = found.slowest();
  return slowest != nullptr && slowest->resolved ? std::optional(slowest->integrated.value)
                                                 : std::nullopt;
}

}  // namespace

DrawPlan::DrawPlan(Target& target, const SampleOptions& options, bool stores_draws)
    : sampler(options.sampler.value_or(kOrbitalSweep)),
      target_(target),
      is_stated_(options.run.steps ||
                 (options.sampler && options.run.burn_in && options.run.thin)) {
  const RunOptions& given = options.run;
  if (options.draws && given.steps)
    reject("--draws and --steps both set the run's length; leave one out");
  bool starts_stationary = !given.start && !given.burn_in;
  target.context.checkpoint.pin("starts-stationary", starts_stationary);
  const bool draws_starts = starts_stationary || !options.sampler || sampler.is_exact();
  settings.start = given.start.value_or(std::string(draws_starts ? kPerfectStart : "empty"));
  if (!options.sampler && has_perfect_draws(options)) sampler = kPerfect;
  target.check_sampler(sampler);
  if (!is_drawn_start(settings.start) && !sampler.is_exact())
    given_ = target.start_state(settings.start, true);
  choose_chains(options);
  if (given.steps) {
    // A run of a stated length is taken as stated.
    settings.steps = *given.steps;
    settings.burn_in = given.burn_in.value_or(0);
    settings.thin = given.thin.value_or(stores_draws ? 1 : settings.steps);
    check_settings(settings, sampler.updates_per_step(target.model));
  }
  if (draws_starts && !sampler.is_exact() && !(options.sampler && has_perfect_draws(options))) {
    settings.start = kAnnealedStart;
    add_distinct(
        target.context.notes,
        {"no perfect draws are within reach, so the chains begin from rightly weighted starts"});
  }
  if (settings.start == kAnnealedStart) {
    annealed_.emplace(target, settings.chains);
    scattering_ = target.context.fresh_streams("scattering");
  }
  if (!given.steps) choose_length(options);
  target.context.checkpoint.pin("settings", settings);
  check_settings(settings, sampler.updates_per_step(target.model));
}

bool DrawPlan::has_perfect_draws(const SampleOptions& options) {
  // Chains need about so many sweeps anyway, to be annealed and measured.
  constexpr double kSweepsEach = 1024;
  Context& context = target_.context;
  const auto fewest = static_cast<double>(
      options.draws.value_or(options.run.chains.value_or(usual_chains(target_.model))));
  const double each = std::max(kUsualRunWork / std::max<double>(fewest, kernels::kTileChains),
                               kSweepsEach * target_.sweep_work());
  bool is_perfect =
      find_exact_draws(target_, {kUsualRunWork, context.within_time(each * fewest, 0.5) / fewest});
  context.checkpoint.pin("is-perfect", is_perfect);
  if (!is_perfect) return false;
  if (!target_.exact_draws)
    context.checkpoint.refuse("its perfect draws need more memory than is free here");
  add_distinct(context.notes, {"perfect draws are " + target_.exact_draws->way});
  return true;
}

void DrawPlan::choose_chains(const SampleOptions& options) {
  const uint64_t listed = given_.size() / target_.model.layout().words();
  const uint64_t usual = std::max(target_.fewest_chains(sampler), usual_chains(target_.model));
  settings.chains = options.run.chains.value_or(
      listed > 1      ? listed
      : options.draws ? *options.draws / even_share(*options.draws, usual)
                      : usual);
  if (listed > 1 && settings.chains != listed)
    reject("--start has {}, and --chains is {}; leave --chains out", counted(listed, "state"),
           settings.chains);
}

void DrawPlan::choose_length(const SampleOptions& options) {
  // These are in passes, for drawn starts that were not seen to be forgotten.
  constexpr uint64_t kUsualBurnIn = 16, kUsualThin = 4;
  // Copies of one annealed start draw apart in so many times the thinning.
  constexpr uint64_t kThinsToPart = 3;
  const RunOptions& given = options.run;
  const uint64_t pass = sampler.steps_per_pass(target_.model);
  RunLength length{kUsualBurnIn * pass, kUsualThin * pass};
  if (sampler.is_exact()) {
    length = {0, 1};
  } else if (!is_drawn_start(settings.start)) {
    if (!is_stated_)
      length = choose_run_length(
          target_, sampler,
          State(given_.begin(),
                given_.begin() + static_cast<ptrdiff_t>(target_.model.layout().words())));
    if (!is_stated_) measure_memory(length.burn_in, false);
  } else if (!is_stated_) {
    measure_memory(0, !options.sampler);
    if (memory_) length.thin = static_cast<uint64_t>(std::ceil(2 * *memory_));
    length.burn_in = annealed_ ? std::max(length.burn_in, kThinsToPart * length.thin) : 0;
  }
  settings.burn_in = given.burn_in.value_or(length.burn_in);
  settings.thin = given.thin.value_or(length.thin);
  // Slow chains give fewer draws, in about the same time.
  const uint64_t affordable =
      sampler.is_exact()
          ? static_cast<uint64_t>(kUsualRunWork / target_.pass_work(sampler))
          : usual_states(target_.model) / std::max<uint64_t>(1, settings.thin / pass / kUsualThin);
  const uint64_t usual = std::min(usual_states(target_.model), affordable) / settings.chains;
  const uint64_t draws = options.draws ? (*options.draws - 1) / settings.chains + 1
                                       : std::clamp<uint64_t>(usual, 1, kMostUsualDraws);
  if (draws > UINT64_MAX / 2 / settings.thin)
    reject("this run would take more steps than can be counted; lower --thin or --draws");
  settings.steps = settings.thin * draws;
}

void DrawPlan::measure_memory(uint64_t burn_in, bool may_change) {
  // A pilot needs some tens of passes, and is not worth more than a few seconds.
  constexpr double kLeastPasses = 64, kMostWork = 4e10;
  // Cluster moves cannot repay their cost where a sweep forgets as fast as this.
  constexpr double kQuickTime = 4;
  Context& context = target_.context;
  const Sampler own = sampler.in_order(false);
  const ChainRange range{{}, 0, kernels::kTileChains};
  const double steps = static_cast<double>(burn_in) +
                       kLeastPasses * static_cast<double>(own.steps_per_pass(target_.model));
  if (target_.work_of({own, kernels::kTileChains, steps}) > kMostWork) return;
  const Memory found = context.checkpoint.stage("memory", [&] {
    // A pilot must not cost the run its memory or its time.
    constexpr double kCopies = 3;
    if (context.monitor.out_of_time() ||
        context.runtime.capacity({}, target_.population_footprint(own, range.count, 0)) < kCopies)
      return Memory{};
    const ChainRange pilot{context.fresh_streams(), 0, range.count};
    State states = starts(pilot);
    if (!is_drawn_start(settings.start)) {
      const auto chains = target_.make_population(own, pilot);
      chains->start_at(states);
      Phase phase(context.monitor, "pilot run", static_cast<double>(burn_in * range.count),
                  context.monitor.seconds_left() / 8);
      if (!Pacer(target_, *chains, own, range.count, phase).advance_to(burn_in)) return Memory{};
      states.resize(range.count * target_.model.layout().words());
      chains->read(states);
    }
    if (own.moves_draws()) target_.symmetries.scatter(states, pilot.streams);
    const std::optional<double> time = slowest_time(target_, own, states, "own");
    if (!may_change || time.value_or(INFINITY) <= kQuickTime ||
        target_.cluster_plan().turns.empty())
      return Memory{time};
    const std::optional<double> other = slowest_time(target_, kCluster, states, "clusters");
    const bool wins = other && *other * target_.pass_work(kCluster) <
                                   time.value_or(INFINITY) * target_.pass_work(own);
    return Memory{wins ? other : time, wins};
  });
  memory_ = found.time;
  if (found.takes_clusters) sampler = kCluster;
}

State DrawPlan::starts(const ChainRange& range) {
  if (sampler.is_exact()) return {};
  if (annealed_) {
    State states = annealed_->states(range.first, range.count);
    // Annealing gives the images of a mode equal shares only on average over many runs.
    if (!sampler.uses_group()) target_.symmetries.scatter(states, scattering_, range.first);
    return states;
  }
  return settings.start == kPerfectStart ? perfect_states(target_, range)
                                         : tiled(given_, target_.model.layout().words(), range);
}

std::optional<double> DrawPlan::worth_of(uint64_t chains, uint64_t draws) const {
  if (is_stated_ && !sampler.is_exact()) return std::nullopt;
  const auto each = static_cast<double>(draws);
  const double worth = sampler.is_exact() ? each
                       : memory_
                           ? independent_draws(*memory_, each, static_cast<double>(settings.thin))
                           : 1;
  return static_cast<double>(chains) * std::min(each, worth);
}

Sampler usual_sampler(const Model& model, const RunOptions& run) {
  // Beyond this a pilot run of random scan takes many seconds, and a sweep is far cheaper.
  constexpr uint32_t kMostScanned = 20'000;
  const bool sweeps =
      model.free_variables() > kMostScanned && !run.steps && !run.burn_in && !run.thin;
  return sweeps ? kOrbitalSweep : kOrbital;
}

}  // namespace orbitmc
