#include "host/methods/autocorrelation/autocorrelation.hpp"

#include <fmt/format.h>

#include "host/chains/stream_banks.hpp"
#include "host/methods/observables/curve.hpp"
#include "host/methods/tallying/forgetting.hpp"
#include "host/policy/lag_policy.hpp"
#include "host/recorders/lag_sums.hpp"
#include "host/statistics/remembering.hpp"

namespace orbitmc {
namespace {

/// What has been seen so far.
struct CorrelationSums {
  std::vector<LagScale> scales;
  std::vector<LagScale> planned;  ///< These segments are still to be taken, with the next last.
  uint64_t steps = 0;
  double work = 0, step_seconds = 0, move_seconds = 0;
  std::vector<std::string> observables;  ///< These are read by probes.
  /// Some chains were in these states at that step, and are tested against them at the end.
  State earlier;
  uint64_t earlier_step = 0;
  bool remembers = false;

  void transfer(Archive& archive) {
    archive("scales", scales, "planned", planned, "steps", steps, "work", work, "step_seconds",
            step_seconds, "move_seconds", move_seconds, "observables", observables, "earlier",
            earlier, "earlier_step", earlier_step, "remembers", remembers);
  }
};

bool changes_sign(Target& target, const Probe& probe) {
  const Model& model = target.model;
  return std::ranges::any_of(target.symmetries.group().generators(), [&](const auto& generator) {
    State image = probe.pattern;
    model.permute(image, symmetry::to_dense(generator, model.points()));
    return model.layout().distance(image.data(), probe.pattern.data()) > probe.offset;
  });
}

class Correlator {
 public:
  Correlator(Target& target, const CorrelationOptions& options)
      : target_(target), options_(options) {
    // A reading packs and scores each state, and has its share in the sums of a segment.
    constexpr double kReadingWork = 600;
    const auto chains = static_cast<double>(options.chains);
    policy_ = {.error = options.error,
               .steps_per_pass = options.sampler.steps_per_pass(target.model),
               .step_work = target.work_of(
                   {.sampler = options.sampler.plain(), .chains = chains, .steps = 1}),
               .reading_work = chains * (kReadingWork + 4.0 * target.model.points())};
    const bool averages = (options.averages || options.sampler.moves_draws()) &&
                          target.symmetries.group().order() != 1;
    if (averages) orbits_ = &target.symmetries.orbits();
    if (!options.averages) known_ = observable_probes(target);
    for (const Probe& probe : known_) sums.observables.push_back(probe.name);
  }

  [[nodiscard]] RunSpec spec() const {
    return {.activity = options_.sampler.name() + ": autocorrelations",
            .load = {.sampler = options_.sampler.plain(),
                     .chains = static_cast<double>(options_.chains),
                     .steps = options_.budget.work / policy_.step_work},
            .likely_share = 0.1,
            .more_memory =
                [this](double chains) {
                  return LagSums::footprint(target_.model, known_.size(), chains);
                },
            .batching = Batching::kNever,
            .seconds = options_.budget.seconds,
            .is_resumable = false};
  }

  bool operator()(Batch& batch) {
    Pacer& pacer = batch.start(options_.starts);
    if (!batch.is_resumed && !warm_up(pacer)) return false;
    Recording<LagSums> recording(pacer.chains(), probes(), orbits_);
    if (sums.earlier.empty()) {
      pacer.chains().read_first(chains_to_test(target_.model), sums.earlier);
      sums.earlier_step = pacer.step();
    }
    while (true) {
      batch.mark();
      const double left = std::min(options_.budget.work - sums.work,
                                   kTimeUsed * batch.progress.work_in_time(sums.work));
      if (sums.planned.empty()) sums.planned = policy_.next(sums.scales, times(), sums.work, left);
      if (sums.planned.empty()) return test_forgetting(pacer);
      if (!take_segments(pacer, recording)) return false;
    }
  }

  [[nodiscard]] std::vector<NamedTimes> times() const {
    std::vector<NamedTimes> found;
    uint32_t series = 0;
    const auto add = [&](const std::string& name, bool vanishes) {
      auto own = correlation_times(sums.scales, series++, static_cast<double>(options_.chains));
      if (!own) return;
      if (vanishes) {
        for (CorrelationPoint& point : own->curve) point.rho = {};
        own = CorrelationTimes{own->curve};
      }
      found.push_back({std::move(*own), name});
    };
    add(target_.model.is_graph() ? "size" : "log_weight", false);
    for (const Probe& probe : probes()) {
      add(probe.name, orbits_ != nullptr && changes_sign(target_, probe));
      add(probe.name + "_magnitude", false);
    }
    add("sites", false);
    // The states hold a memory that the curves have missed, so the time of the sites is not known.
    if (sums.remembers && !found.empty()) {
      found.back().resolved = false;
      found.back().exponential = {
          static_cast<double>(sums.steps - sums.earlier_step) / kTimesToForget, 0};
    }
    return found;
  }

  CorrelationSums sums;

 private:
  /// The rest of the time is for segments that are slower than those so far.
  static constexpr double kTimeUsed = 0.7;

  /// After so many decay times, no number of chains would show a correlation.
  static constexpr double kTimesToForget = 10;

  /// One for each observable of the sums. If the model lacks it, it reads 0.
  [[nodiscard]] std::vector<Probe> probes() const {
    const State none(target_.model.layout().words());
    std::vector<Probe> found;
    for (const std::string& name : sums.observables) {
      const auto own = std::ranges::find(known_, name, &Probe::name);
      found.push_back(own != known_.end() ? *own
                                          : Probe{.name = name, .pattern = none, .mask = none});
      found.back().scale = 1;
    }
    return found;
  }

  /// Curves that have all decayed say when the chains should have forgotten. Returns false if time
  /// ran out before that.
  bool test_forgetting(Pacer& pacer) {
    double slowest = 1;
    for (const NamedTimes& one : times()) {
      if (!one.resolved) return true;
      slowest =
          std::max({slowest, one.integrated.value, one.exponential.value_or(Estimate{}).value});
    }
    if (!pacer.advance_to(sums.earlier_step + static_cast<uint64_t>(kTimesToForget * slowest)))
      return false;
    sums.steps = pacer.step();
    State later;
    pacer.chains().read_first(chains_to_test(target_.model), later);
    sums.remembers =
        !have_forgotten(target_, options_.sampler, sums.earlier, later, orbits_ != nullptr);
    return true;
  }

  /// Lets chains that had one ancestor draw apart, and times their steps.
  bool warm_up(Pacer& pacer) {
    // This is long enough to time, and a small part of any budget.
    constexpr double kShareOfBudget = 0.02, kMostWork = 1e9;
    const double work = std::min(kMostWork, kShareOfBudget * options_.budget.sure_work());
    const auto steps =
        std::max(policy_.steps_per_pass, static_cast<uint64_t>(work / policy_.step_work / 2));
    if (!pacer.advance_to(steps)) return false;
    const Stopwatch watch;
    if (!pacer.advance_to(2 * steps)) return false;
    sums.step_seconds = watch.seconds() / static_cast<double>(steps * options_.chains);
    if (orbits_ != nullptr && !options_.averages)
      sums.move_seconds = time_moves(pacer.chains().read());
    sums.steps = pacer.step();
    sums.work = static_cast<double>(sums.steps) * policy_.step_work;
    return true;
  }

  [[nodiscard]] double time_moves(State states) const {
    constexpr uint32_t kChains = kernels::kTileChains;
    states.resize(kChains * target_.model.layout().words());
    const RunSpec spec{.activity = options_.sampler.name() + ": autocorrelations",
                       .load = {.sampler = options_.sampler, .chains = kChains},
                       .likely_share = 0,
                       .streams = target_.context.main_streams(),
                       .keeps_draws = true,
                       .batching = Batching::kNever};
    double seconds = 0;
    Run(target_.context).go(target_, spec, [&](Batch& batch) {
      Chains& moved = batch.start(starts_at(states)).chains();
      moved.draw(1, 1, {});
      const Stopwatch watch;
      moved.draw(1, 1, {});
      seconds = watch.seconds() / kChains;
      return true;
    });
    return seconds;
  }

  /// Takes the next planned segments, and returns false if time ran out.
  bool take_segments(Pacer& pacer, Recording<LagSums>& recording) {
    const LagScale run = sums.planned.back();
    recording.record(1, 0);
    if (!pacer.keep_to(pacer.step() + run.segments * kernels::kSegmentLooks * run.spacing,
                       run.spacing,
                       [&](uint32_t readings, uint32_t thin) { recording.record(readings, thin); }))
      return false;
    auto scale = std::ranges::find(sums.scales, run.spacing, &LagScale::spacing);
    if (scale == sums.scales.end())
      scale = sums.scales.insert(scale, {.spacing = run.spacing,
                                         .numbers = kernels::numbers_for(sums.observables.size())});
    const std::vector<double> by_column = recording.take();
    const size_t each = size_t{scale->numbers + 1} * kernels::kSeriesSums;
    const size_t group = group_size();
    scale->sums.resize(options_.chains / group * each);
    for (size_t at = 0; at < by_column.size(); ++at)
      scale->sums[at / each * kernels::kColumnChains / group * each + at % each] +=
          by_column[at] / static_cast<double>(group);
    scale->segments += run.segments;
    sums.steps = pacer.step();
    sums.work += policy_.work_of(run);
    sums.planned.pop_back();
    return true;
  }

  /// The chains of the least groups that are whole, equal and few enough.
  [[nodiscard]] size_t group_size() const {
    // More groups would slow the jackknife, and make no error steadier.
    constexpr uint64_t kMostGroups = 64;
    size_t size = std::max(kernels::kColumnChains, target_.group_chains(options_.sampler));
    while (options_.chains / size > kMostGroups && options_.chains / size % 2 == 0) size *= 2;
    return size;
  }

  Target& target_;
  const CorrelationOptions& options_;
  LagPolicy policy_{};
  std::vector<Probe> known_;
  const symmetry::Orbits* orbits_ =
      nullptr;  ///< Unless this is null, sites are averaged over them.
};

}  // namespace

const NamedTimes* Autocorrelation::slowest() const {
  const auto found = std::ranges::max_element(observables, {}, [](const CorrelationTimes& times) {
    return std::pair(!times.resolved, times.integrated.value);
  });
  return found == observables.end() ? nullptr : &*found;
}

// The curve is taken for the one exponential that has the integrated time.
std::optional<double> Autocorrelation::worth_of(double draws, double thin) const {
  const NamedTimes* const times = slowest();
  if (times == nullptr || !times->resolved) return std::nullopt;
  return independent_draws(times->integrated.value, draws, thin);
}

double independent_draws(double time, double draws, double thin) {
  return time <= 0.5 ? draws : std::max(1.0, draws * std::tanh(thin * std::atanh(0.5 / time)));
}

uint64_t correlated_chains(Target& target, const Sampler& sampler, uint64_t chains) {
  return round_up(std::max(chains, target.fewest_chains(sampler)), kernels::kTileChains);
}

Autocorrelation measure_autocorrelation(Target& target, const std::string& name,
                                        const CorrelationOptions& options) {
  Correlator correlator(target, options);
  const CorrelationSums& sums = correlator.sums;
  const bool is_whole = Run(target.context, name)
                            .go(target, correlator.spec(), correlator.sums, std::ref(correlator));
  Autocorrelation result{.sampler = options.sampler,
                         .chains = options.chains,
                         .steps = sums.steps,
                         .step_seconds = sums.step_seconds,
                         .move_seconds = sums.move_seconds,
                         .observables = correlator.times(),
                         .cut_short = !is_whole};
  if (!sums.scales.empty() && has_drifted(sums.scales))
    result.doubts.add(Code::kStartNotForgotten,
                      fmt::format("{}: the mean {} drifted, so the chains did not begin stationary",
                                  options.sampler.name(), target.model.invariant_name()));
  return result;
}

}  // namespace orbitmc
