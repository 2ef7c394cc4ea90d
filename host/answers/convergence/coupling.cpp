#include "host/answers/convergence/coupling.hpp"

#include <algorithm>

#include "host/answers/checked/starts.hpp"
#include "host/methods/orbits/state_orbits.hpp"
#include "host/model/error.hpp"
#include "host/statistics/distance_bounds.hpp"
#include "kernels/util/parallel.hpp"

namespace orbitmc {
namespace {

/// In bit-sliced updates: some ten seconds.
constexpr double kPilotWork = 5e10;

constexpr uint64_t kNotMet = UINT64_MAX;
/// Fewer would give intervals that span all of [0, 1].
constexpr uint64_t kFewestPairs = 16;
/// Pairs are not batched, and the host holds both states of each.
constexpr uint64_t kMostPairs = 1 << 24;
/// Between two of the host's looks at whether all pairs have met, each of which makes a GPU wait.
constexpr uint64_t kLeastStepsPerLook = 48;
/// So many seldom miss a mode that has 2% of the weight.
constexpr uint32_t kPilotPairs = 256;

/// These are [draw][chain][word], and by default the states as they are.
State draws_of(const Pacer& pacer, size_t words, uint32_t draws = 1, uint32_t thin = 0) {
  State states(draws * words * pacer.chains().range.count);
  pacer.chains().draw(draws, thin, states);
  return states;
}

struct PairRun {
  std::vector<uint64_t> meetings;  ///< by pair: the first look at which it was together
  State leaders;                   ///< once the last pair had met
  std::vector<std::vector<double>> invariants;  ///< of the lagging chains, at each step asked for
  std::vector<Statistics::Values> others;       ///< These are the rest of their statistics.
  std::vector<double> seconds;
  uint64_t steps = 0;

  void transfer(Archive& archive) {
    archive("meetings", meetings, "leaders", leaders, "invariants", invariants, "seconds", seconds,
            "steps", steps, "others", others);
  }
  [[nodiscard]] uint64_t apart() const {
    return std::count(meetings.begin(), meetings.end(), kNotMet);
  }
};

class Coupling {
 public:
  /// With `orbits`, a pair has met once it lies in one. With `aligns`, only the orbits of its
  /// states matter.
  Coupling(Target& target, const Sampler& sampler, const StateOrbits* orbits, bool aligns,
           const State& start)
      : target_(target),
        statistics_(target.model, target.order(), sampler, start),
        aligns_(aligns),
        sampler_(sampler.plain()),
        orbits_(orbits),
        start_(start),
        words_(start.size()) {}

  [[nodiscard]] Statistics::Values statistics(const State& states) const {
    std::vector<double> invariants(states.size() / words_);
    kernels::parallel_for(target_.context.runtime.threads(), invariants.size(), [&](size_t chain) {
      invariants[chain] = target_.model.invariant(&states[chain * words_]);
    });
    return statistics_.of(states, std::move(invariants));
  }

  /// Independent chains after `steps` steps from the start; empty if time ran out.
  State lead(const std::string& name, uint64_t count, uint64_t steps, double seconds) {
    State leaders;
    Run(target_.context, name)
        .go(target_, spec_of(": leading chains", count, steps, seconds), leaders,
            [&](Batch& batch) {
              Pacer& pacer = batch.start(starts_at(start_));
              if (pacer.advance_to(steps)) leaders = draws_of(pacer, words_);
              return !leaders.empty();
            });
    return leaders;
  }

  /// Couples so many chains from the start with ones from `leaders`, until all have met or `budget`
  /// steps have passed, and at least through all of `reported`.
  PairRun run(const std::string& name, uint64_t count, const Starts& leaders,
              std::span<const uint64_t> reported, uint64_t budget, double seconds) {
    RunSpec spec = spec_of(reported.empty() ? ": pilot pairs" : ": coupled pairs", count,
                           reported.empty() ? budget : reported.back(), seconds);
    spec.coupled = true;
    spec.sets = 2;
    PairRun result;
    result.meetings.assign(count, kNotMet);
    Run(target_.context, name).go(target_, spec, result, [&](Batch& batch) {
      couple(batch, leaders, reported, budget, result);
      return true;
    });
    return result;
  }

 private:
  [[nodiscard]] RunSpec spec_of(const char* activity, uint64_t count, uint64_t steps,
                                double seconds) const {
    return {.activity = sampler_.name() + activity,
            .load = {.sampler = sampler_,
                     .chains = static_cast<double>(count),
                     .steps = static_cast<double>(steps)},
            .likely_share = 0,
            .keeps_draws = true,
            .batching = Batching::kNever,
            .seconds = seconds};
  }

  void couple(Batch& batch, const Starts& leaders, std::span<const uint64_t> reported,
              uint64_t budget, PairRun& result) {
    const ChainRange& range = batch.range;
    Pacer& ahead = batch.start(leaders);
    Pacer& behind = batch.start(starts_at(start_));
    double seconds = 0;
    batch.track([&](Archive& archive) { archive("seconds", seconds); });
    const auto still_seeking = [&] { return result.steps < budget && result.apart() != 0; };
    if (!batch.is_resumed) align(ahead, behind, range, result);
    const Pacer::Keep compare = [&](uint32_t draws, uint32_t thin) {
      const std::vector<uint32_t> firsts =
          first_meetings(ahead, behind, draws, thin, result.meetings);
      for (size_t pair = 0; pair < range.count; ++pair) {
        if (result.meetings[pair] == kNotMet && firsts[pair] != draws)
          result.meetings[pair] = behind.step() + uint64_t{firsts[pair] + 1} * thin;
      }
    };
    for (uint64_t& step = result.steps;;) {
      // Pairs that were stopped on the way to a look go on to it, even if all have met since.
      const bool seeking = still_seeking() || ahead.step() > step;
      const uint64_t due =
          result.invariants.size() < reported.size() ? reported[result.invariants.size()] : kNotMet;
      if (!seeking && due == kNotMet) break;
      // A meeting is noticed up to 3% late, which only raises the bound. The host looks less often.
      const uint64_t gap = 1 + step / 32;
      const uint64_t next =
          seeking ? std::min(
                        {due, budget, step + gap * std::max<uint64_t>(4, kLeastStepsPerLook / gap)})
                  : due;
      const Stopwatch watch;
      behind.take_along(seeking ? &ahead : nullptr);
      if (!(seeking ? behind.keep_to(next, gap, compare) : behind.advance_to(next))) break;
      seconds += watch.seconds() / (seeking ? 2 : 1);
      // A pair seldom changes its phase, so it is aligned only when the steps have doubled.
      const uint64_t pass = sampler_.steps_per_pass(target_.model);
      const bool has_doubled =
          std::bit_width(next / pass) != std::bit_width(std::exchange(step, next) / pass);
      if (has_doubled && still_seeking()) align(ahead, behind, range, result);
      if (step != due) continue;
      Statistics::Values values = statistics(draws_of(behind, words_));
      result.invariants.push_back(std::move(values[0]));
      result.others.emplace_back(values.begin() + 1, values.end());
      result.seconds.push_back(seconds);
    }
    result.leaders = draws_of(ahead, words_);
    if (reported.empty() && result.apart() == 0) result.steps = std::ranges::max(result.meetings);
  }

  /// Replaces each leader by its image nearest the other chain, among a few. Its orbit stays the
  /// same, and its next orbit move would undo the choice.
  void align(const Pacer& ahead, const Pacer& behind, const ChainRange& range,
             const PairRun& run) const {
    // Of two phases, so many elements miss the other once in 64 times, and later ones get another
    // try.
    constexpr size_t kElements = 6;
    if (!aligns_) return;
    const Model& model = target_.model;
    auto random = kernels::make_stream(range.streams, kernels::Purpose::kSlots, run.steps);
    std::vector<symmetry::Permutation> elements;
    while (elements.size() < kElements)
      elements.push_back(target_.symmetries.group().element(chooser(random)));
    State leaders = draws_of(ahead, words_);
    const State others = draws_of(behind, words_);
    kernels::parallel_for(target_.context.runtime.threads(), range.count, [&](size_t pair) {
      uint64_t* const leader = &leaders[pair * words_];
      const auto gap = [&](const uint64_t* state) {
        return model.layout().distance(state, &others[pair * words_]);
      };
      for (size_t at = 0; at < kElements && run.meetings[pair] == kNotMet; ++at) {
        State image(leader, leader + words_);
        model.permute(image, elements[at]);
        if (gap(image.data()) < gap(leader)) std::ranges::copy(image, leader);
      }
    });
    ahead.chains().start_at(leaders);
  }

  /// As Chains::first_meetings. Only the host can name orbits, so for those it has the draws.
  std::vector<uint32_t> first_meetings(const Pacer& ahead, const Pacer& behind, uint32_t draws,
                                       uint32_t thin, const std::vector<uint64_t>& meetings) const {
    if (orbits_ == nullptr) return ahead.chains().first_meetings(behind.chains(), draws, thin);
    const State ours = draws_of(ahead, words_, draws, thin);
    const State theirs = draws_of(behind, words_, draws, thin);
    std::vector<uint32_t> firsts(meetings.size());
    for (size_t pair = 0; pair < firsts.size(); ++pair) {
      for (size_t at = pair * words_;
           meetings[pair] == kNotMet && at < ours.size() && !together(&ours[at], &theirs[at]);
           at += firsts.size() * words_)
        ++firsts[pair];
    }
    return firsts;
  }

  [[nodiscard]] bool together(const uint64_t* a, const uint64_t* b) const {
    return std::equal(a, a + words_, b) || (*orbits_)(a).name == (*orbits_)(b).name;
  }

  Target& target_;
  Statistics statistics_;
  bool aligns_;
  Sampler sampler_;
  const StateOrbits* orbits_;
  const State& start_;
  size_t words_;
};

class BoundRuns {
 public:
  BoundRuns(Target& target, const ConvergeOptions& options, RunSettings& settings,
            std::string prefix)
      : prefix_(std::move(prefix)),
        target_(target),
        options_(options),
        settings_(settings),
        start_(target.start_state(settings.start)) {
    for (const Sampler& sampler : options.samplers) {
      const auto chains = static_cast<double>(settings.chains);
      target.context.runtime.require(
          target.chains_footprint(sampler.plain(), chains) * 2 +
              Footprint{40.0 * static_cast<double>(start_.size()) + 800, 0} * chains,
          counted(settings.chains, "pair"), "use fewer --chains");
      if (lumps(sampler) && !orbits_) {
        space_ = StateSpace::enumerate(target.model, target.context.monitor.poller());
        orbits_.emplace(target, space_ ? &*space_ : nullptr);
      }
    }
    const uint64_t count = std::max<uint64_t>(settings.chains, kPilotPairs);
    stationary_ = stationary_starts(target, count, prefix_ + "stationary");
  }

  /// The steps that pairs from the start and from stationary states take to meet. It sets the lag;
  /// and it alone can see a mode that no chain from the start ever reaches.
  PairRun pilot(size_t index, double seconds) {
    const Sampler& sampler = options_.samplers[index];
    return coupling(sampler).run(fmt::format("{}pilots/{}", prefix_, index), kPilotPairs,
                                 stationary_, {}, budget(sampler), seconds);
  }

  /// `schedule` has the draws at which the curve has its points.
  Curve run(size_t number, const PairRun& pilot, const std::vector<uint64_t>& schedule,
            double seconds) {
    const Sampler& sampler = options_.samplers[number];
    const std::string name = fmt::format("{}curves/{}", prefix_, number);
    Curve curve{sampler,
                {},
                false,
                options_.lag.value_or(pilot.apart() == 0 ? pilot.steps : 1),
                cheap_orbits(sampler) != nullptr};
    target_.context.settle(name + "/lag", curve.lag);
    std::vector<uint64_t> reported = schedule;
    for (uint64_t& step : reported) step = settings_.burn_in + step * settings_.thin;
    const uint64_t steps = reported.back() + curve.lag + pilot.steps;
    target_.expect(
        {sampler.plain(), static_cast<double>(settings_.chains), static_cast<double>(steps)});
    const double stop_at = target_.context.monitor.seconds() + seconds;
    Coupling pairs = coupling(sampler);
    const State leaders = pairs.lead(name + "/leaders", settings_.chains, curve.lag, seconds);
    const uint64_t allowed =
        pilot.apart() != 0
            ? 0
            : options_.meeting_steps.value_or(std::max(budget(sampler), 8 * pilot.steps));
    const PairRun found =
        leaders.empty() ? PairRun{}
                        : pairs.run(name + "/pairs", settings_.chains, starts_at(leaders), reported,
                                    allowed, stop_at - target_.context.monitor.seconds());
    const uint32_t group = target_.group_chains(sampler);
    const bool met = !leaders.empty() && found.apart() == 0;
    const Statistics::Values stationary = pairs.statistics(
        met ? found.leaders
            : stationary_({.streams = {}, .count = static_cast<uint32_t>(settings_.chains)}));
    for (size_t index = 0; index < found.invariants.size(); ++index) {
      CurvePoint& point = curve.points.emplace_back(
          CurvePoint{reported[index] - settings_.burn_in, found.seconds[index]});
      Statistics::Values now = found.others[index];
      now.insert(now.begin(), found.invariants[index]);
      point.lower = best_statistic_bound(now, stationary, group);
      point.upper = met ? coupling_bound(found.meetings, curve.lag, reported[index], group)
                        : Interval{1, 1, 1};
    }
    const PairRun& failed = pilot.apart() != 0 ? pilot : found;
    if (failed.apart() != 0 && target_.context.monitor.out_of_time()) {
      target_.context.warnings.add(
          Code::kTimeLimit,
          target_.context.monitor.stopped(sampler.name() +
                                          " before its pairs had met, so the upper bound is 1"));
    } else if (failed.apart() != 0) {
      target_.context.warnings.add(
          Code::kPairsNotMet,
          fmt::format(
              "{}: {} of {} pairs had not met after {}, so the upper bound is 1; the chain may mix "
              "slowly, or raise {}",
              sampler.name(), failed.apart(), failed.meetings.size(), counted(failed.steps, "step"),
              failed.steps < budget(sampler) ? "--max-seconds" : "--meeting-steps"));
    }
    if (curve.points.size() < reported.size())
      target_.context.warnings.add(Code::kTimeLimit, target_.context.monitor.stopped(
                                                         sampler.name() + " before its last step"));
    return curve;
  }

 private:
  /// A random scan commutes with the group, so its orbits make a Markov chain of their own. An
  /// exact draw then leaves the orbital chain as far from its law as that one is.
  bool lumps(const Sampler& sampler) {
    return sampler.moves_draws() && sampler.guarantees.commutes &&
           target_.symmetries.plan_for(sampler)->slots.empty() &&
           target_.symmetries.group().order() != 1;
  }

  const StateOrbits* cheap_orbits(const Sampler& sampler) {
    // In nanoseconds. Naming an orbit at every look must not cost more than the steps between.
    constexpr double kCheap = 2000;
    return lumps(sampler) && orbits_ && orbits_->cost() <= kCheap ? &*orbits_ : nullptr;
  }

  Coupling coupling(const Sampler& sampler) {
    return {target_, sampler, cheap_orbits(sampler), lumps(sampler), start_};
  }

  /// Some ten seconds of the pilot's, but never less than the run itself.
  uint64_t budget(const Sampler& sampler) {
    const Model& model = target_.model;
    const double passes =
        std::max(64.0, kPilotWork / (2.0 * kPilotPairs * target_.pass_work(sampler)));
    return options_.meeting_steps.value_or(
        std::max(static_cast<uint64_t>(passes) * sampler.steps_per_pass(model),
                 settings_.burn_in + options_.run.steps.value_or(0)));
  }

  std::string prefix_;
  Target& target_;
  const ConvergeOptions& options_;
  const RunSettings& settings_;
  State start_;
  Starts stationary_;
  std::optional<StateSpace> space_;
  std::optional<StateOrbits> orbits_;
};

}  // namespace

ConvergeResult bound_distance(Target& target, const ConvergeOptions& options,
                              const std::string& prefix) {
  const RunOptions& given = options.run;
  ConvergeResult result{
      {given.chains.value_or(1024), given.steps.value_or(given.thin.value_or(1)),
       given.burn_in.value_or(0), given.thin.value_or(1), given.start.value_or("empty")},
      DistanceEstimator::kBounds,
      false,
      {},
      {}};
  RunSettings& settings = result.settings;
  for (const Sampler& sampler : options.samplers) {
    if (sampler.shares_order) settings.chains = target.whole_groups(sampler, settings.chains);
  }
  target.context.settle(prefix + "settings", settings);
  if (options.by_orbits)
    reject("--space orbits is for histograms, and --estimator bounds makes none; leave one out");
  if (is_drawn_start(settings.start))
    reject("--estimator bounds measures chains from one start; give empty, points or @FILE");
  if (settings.chains < kFewestPairs || settings.chains > kMostPairs) {
    reject("--estimator bounds takes from {} to {} --chains, each a pair", kFewestPairs,
           fmt::group_digits(kMostPairs));
  }
  for (const Sampler& sampler : options.samplers) {
    if (!sampler.guarantees.couples)
      refuse_sampler(sampler,
                     "in the coupled pairs of --estimator bounds, since two of its chains that "
                     "have met would part again");
    check_settings(settings, 3 * sampler.updates_per_step(target.model));
  }
  BoundRuns runs(target, options, settings, prefix);
  const auto share = [&](size_t done) {
    return target.context.monitor.seconds_left() /
           static_cast<double>(options.samplers.size() - done);
  };
  std::vector<PairRun> pilots;
  while (pilots.size() < options.samplers.size()) {
    const PairRun& pilot = pilots.emplace_back(runs.pilot(pilots.size(), share(0) / 4));
    if (!given.steps)
      settings.steps =
          std::max(settings.steps, pilot.apart() == 0 ? 2 * pilot.steps : pilot.steps / 8);
  }
  std::vector<uint64_t> schedule = log_spaced(settings.steps / settings.thin);
  target.context.settle(prefix + "schedule", schedule);
  settings.steps = schedule.back() * settings.thin;
  for (size_t index = 0; index < pilots.size(); ++index)
    result.curves.push_back(runs.run(index, pilots[index], schedule, share(index)));
  return result;
}

}  // namespace orbitmc
