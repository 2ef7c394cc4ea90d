#include "host/analysis/convergence/coupling.hpp"

#include <algorithm>

#include "host/analysis/answers/starts.hpp"
#include "host/analysis/convergence/distance_bounds.hpp"
#include "host/analysis/orbits/state_orbits.hpp"
#include "host/model/error.hpp"
#include "host/target/pacer.hpp"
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

/// Chains whose states can be looked at after any step.
class WatchedChains {
 public:
  WatchedChains(Target& target, const Sampler& sampler, const ChainRange& range, const State& start,
                Phase& phase)
      : chains(target.make_chains(sampler, range)),
        pacer(target, *chains, sampler, range.count, phase),
        range_(range),
        batch_words_(range.count * target.model.layout().words()) {
    chains->start_at(start);
  }

  /// [draw][chain][word]. By default the states as they are.
  State draw(uint32_t draws = 1, uint32_t thin = 0) const {
    State states(draws * batch_words_);
    chains->draw(draws, thin, states);
    return states;
  }

  void transfer(Archive& archive) {
    archive("pacer", pacer);
    transfer_chains(archive, *chains, range_);
  }

  /// Brings these chains up to the step of `other`, for a pair that was stored apart. Since an
  /// upgrade may have renewed their streams there, `other` then gets these generators.
  bool realign(WatchedChains& other) {
    if (!pacer.advance_to(other.pacer.step())) return false;
    Fields arrays = save_chains(*other.chains);
    for (auto& [name, array] : save_chains(*chains)) {
      if (name.ends_with("_streams")) arrays[name] = std::move(array);
    }
    restore_chains(*other.chains, range_, arrays);
    return true;
  }

  const std::unique_ptr<Chains> chains;
  Pacer pacer;

 private:
  ChainRange range_;
  size_t batch_words_;
};

struct PairRun {
  std::vector<uint64_t> meetings;  ///< by pair: the first look at which it was together
  State leaders;                   ///< once the last pair had met
  std::vector<std::vector<double>> invariants;  ///< of the lagging chains, at each step asked for
  std::vector<Statistics::Values> others;       ///< These are the rest of their statistics.
  std::vector<double> seconds;
  uint64_t steps = 0;

  void transfer(Archive& archive) {
    archive("meetings", meetings, "leaders", leaders, "invariants", invariants, "seconds", seconds,
            "steps", steps);
    archive.has("others") ? archive("others", others) : others.resize(invariants.size());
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
        statistics_(target, sampler, start),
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
  State lead(const std::string& name, uint32_t count, uint64_t steps, Phase& phase) {
    return target_.context.checkpoint.stage(name, [&] {
      WatchedChains chains(target_, sampler_, {target_.context.fresh_streams(), 0, count}, start_,
                           phase);
      const auto frame = phase.frame("chains", [&](Archive& archive) { archive("ahead", chains); });
      return chains.pacer.advance_to(steps) ? chains.draw() : State{};
    });
  }

  /// Couples chains from the start with ones from `leaders`, until all have met or `budget` steps
  /// have passed, and at least through all of `reported`.
  PairRun run(const std::string& name, const State& leaders, std::span<const uint64_t> reported,
              uint64_t budget, Phase& phase) {
    return target_.context.checkpoint.stage(
        name, [&] { return couple(leaders, reported, budget, phase); });
  }

 private:
  PairRun couple(const State& leaders, std::span<const uint64_t> reported, uint64_t budget,
                 Phase& phase) {
    const ChainRange range{target_.context.fresh_streams(), 0,
                           static_cast<uint32_t>(leaders.size() / words_), true};
    WatchedChains ahead(target_, sampler_, range, leaders, phase);
    WatchedChains behind(target_, sampler_, range, start_, phase);
    PairRun result{std::vector<uint64_t>(range.count, kNotMet), {}, {}, {}, {}};
    double seconds = 0;
    const auto still_seeking = [&] { return result.steps < budget && result.apart() != 0; };
    const bool resumed = target_.context.checkpoint.has("chains");
    const auto frame = phase.frame("chains", [&](Archive& archive) {
      archive("pairs", result, "seconds", seconds, "ahead", ahead, "behind", behind);
    });
    bool going = !resumed || !still_seeking() || ahead.realign(behind);
    if (!resumed) align(ahead, behind, range, result);
    const Pacer::Keep compare = [&](uint32_t draws, uint32_t thin) {
      const std::vector<uint32_t> firsts =
          first_meetings(ahead, behind, draws, thin, result.meetings);
      for (size_t pair = 0; pair < range.count; ++pair) {
        if (result.meetings[pair] == kNotMet && firsts[pair] != draws)
          result.meetings[pair] = behind.pacer.step() + uint64_t{firsts[pair] + 1} * thin;
      }
    };
    for (uint64_t& step = result.steps; going;) {
      // Pairs that were stopped on the way to a look go on to it, even if all have met since.
      const bool seeking = still_seeking() || ahead.pacer.step() > step;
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
      behind.pacer.take_along(seeking ? &ahead.pacer : nullptr);
      going = seeking ? behind.pacer.keep_to(next, gap, compare) : behind.pacer.advance_to(next);
      if (!going) break;
      seconds += watch.seconds() / (seeking ? 2 : 1);
      // A pair seldom changes its phase, so it is aligned only when the steps have doubled.
      const uint64_t pass = sampler_.steps_per_pass(target_.model);
      const bool has_doubled =
          std::bit_width(next / pass) != std::bit_width(std::exchange(step, next) / pass);
      if (has_doubled && still_seeking()) align(ahead, behind, range, result);
      if (step != due) continue;
      Statistics::Values values = statistics(behind.draw());
      result.invariants.push_back(std::move(values[0]));
      result.others.emplace_back(values.begin() + 1, values.end());
      result.seconds.push_back(seconds);
    }
    result.leaders = ahead.draw();
    if (reported.empty() && result.apart() == 0) result.steps = std::ranges::max(result.meetings);
    return result;
  }

  /// Replaces each leader by its image nearest the other chain, among a few. Its orbit stays the
  /// same, and its next orbit move would undo the choice.
  void align(WatchedChains& ahead, WatchedChains& behind, const ChainRange& range,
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
    State leaders = ahead.draw();
    const State others = behind.draw();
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
    ahead.chains->start_at(leaders);
  }

  /// As Chains::first_meetings. Only the host can name orbits, so for those it has the draws.
  std::vector<uint32_t> first_meetings(WatchedChains& ahead, WatchedChains& behind, uint32_t draws,
                                       uint32_t thin, const std::vector<uint64_t>& meetings) const {
    if (orbits_ == nullptr) return ahead.chains->first_meetings(*behind.chains, draws, thin);
    const State ours = ahead.draw(draws, thin);
    const State theirs = behind.draw(draws, thin);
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

class BoundStudy {
 public:
  BoundStudy(Target& target, const ConvergeOptions& options, RunSettings& settings)
      : target_(target),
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
    annealed_ = stationary_states(target, count, "stationary");
  }

  /// The steps that pairs from the start and from annealed states take to meet. It sets the lag;
  /// and it alone can see a mode that no chain from the start ever reaches.
  PairRun pilot(size_t index, double seconds) {
    const Sampler& sampler = options_.samplers[index];
    Phase phase(target_.context.monitor, sampler.name() + ": pilot pairs",
                2.0 * kPilotPairs * static_cast<double>(budget(sampler)), seconds);
    return coupling(sampler).run(
        fmt::format("pilots/{}", index),
        State(annealed_.begin(), annealed_.begin() + kPilotPairs * start_.size()), {},
        budget(sampler), phase);
  }

  /// `schedule` has the draws at which the curve has its points.
  Curve run(size_t number, const PairRun& pilot, const std::vector<uint64_t>& schedule,
            double seconds) {
    const Sampler& sampler = options_.samplers[number];
    const std::string name = fmt::format("curves/{}", number);
    Curve curve{sampler,
                {},
                false,
                options_.lag.value_or(pilot.apart() == 0 ? pilot.steps : 1),
                cheap_orbits(sampler) != nullptr};
    target_.context.checkpoint.pin(name + "/lag", curve.lag);
    std::vector<uint64_t> reported = schedule;
    for (uint64_t& step : reported) step = settings_.burn_in + step * settings_.thin;
    const uint64_t steps = reported.back() + curve.lag + pilot.steps;
    target_.expect(
        {sampler.plain(), static_cast<double>(settings_.chains), static_cast<double>(steps)});
    Phase phase(target_.context.monitor, sampler.name() + ": coupled pairs",
                static_cast<double>(settings_.chains) * static_cast<double>(steps), seconds);
    Coupling pairs = coupling(sampler);
    const State leaders = pairs.lead(name + "/leaders", settings_.chains, curve.lag, phase);
    const uint64_t allowed =
        pilot.apart() != 0
            ? 0
            : options_.meeting_steps.value_or(std::max(budget(sampler), 8 * pilot.steps));
    const PairRun found =
        leaders.empty() ? PairRun{} : pairs.run(name + "/pairs", leaders, reported, allowed, phase);
    const uint32_t group = target_.group_chains(sampler);
    const bool met = !leaders.empty() && found.apart() == 0;
    const Statistics::Values stationary = pairs.statistics(
        met ? found.leaders
            : State(annealed_.begin(), annealed_.begin() + settings_.chains * start_.size()));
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

  Target& target_;
  const ConvergeOptions& options_;
  const RunSettings& settings_;
  State start_, annealed_;
  std::optional<StateSpace> space_;
  std::optional<StateOrbits> orbits_;
};

}  // namespace

ConvergeResult bound_distance(Target& target, const ConvergeOptions& options) {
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
  target.context.checkpoint.pin("settings", settings);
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
  BoundStudy study(target, options, settings);
  const auto share = [&](size_t done) {
    return target.context.monitor.seconds_left() /
           static_cast<double>(options.samplers.size() - done);
  };
  std::vector<PairRun> pilots;
  while (pilots.size() < options.samplers.size()) {
    const PairRun& pilot = pilots.emplace_back(study.pilot(pilots.size(), share(0) / 4));
    if (!given.steps)
      settings.steps =
          std::max(settings.steps, pilot.apart() == 0 ? 2 * pilot.steps : pilot.steps / 8);
  }
  std::vector<uint64_t> schedule = log_spaced(settings.steps / settings.thin);
  target.context.checkpoint.pin("schedule", schedule);
  settings.steps = schedule.back() * settings.thin;
  for (size_t index = 0; index < pilots.size(); ++index)
    result.curves.push_back(study.run(index, pilots[index], schedule, share(index)));
  return result;
}

}  // namespace orbitmc
