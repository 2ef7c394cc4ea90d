#include "host/answers/convergence/converge.hpp"

#include <algorithm>
#include <cmath>

#include "host/answers/checked/starts.hpp"
#include "host/answers/convergence/coupling.hpp"
#include "host/answers/convergence/histogram_meter.hpp"
#include "host/chains/chains.hpp"

#include "host/methods/perfect/perfect.hpp"
#include "host/model/error.hpp"
#include "kernels/histogram/host_histogram.hpp"
#include "kernels/util/parallel.hpp"

namespace orbitmc {
namespace {

/// Above this noise floor a curve cannot tell a good chain from a bad one.
constexpr double kUselessFloor = 0.5;

/// By default a curve rests on some ten million draws, which take about a second.
constexpr uint64_t kPooledChains = 1024, kPooledSteps = 10'000, kEnsembleChains = 262'144;

/// All the chains are one batch, whose size is a 32-bit number.
constexpr uint64_t kMostCurveChains = 1 << 30;
constexpr std::string_view kHistogramAdvice =
    "use fewer --chains or --steps, a larger --thin, or --estimator ensemble or bounds";

RunSettings choose_settings(const Model& model, const ConvergeOptions& options) {
  const bool pooled = options.estimator == DistanceEstimator::kPooled;
  // Larger states take longer to count, so the default run has fewer of them.
  const uint64_t thrift = model.factors || model.variables() > 64 ? 8 : 1;
  const uint64_t usual_steps =
      pooled ? kPooledSteps : std::max<uint64_t>(1000, 20ULL * model.variables());
  const uint64_t thin = options.run.thin.value_or(1);
  RunSettings settings{
      options.run.chains.value_or((pooled ? kPooledChains : kEnsembleChains) / thrift),
      options.run.steps.value_or(std::max(usual_steps, 100 * thin)),
      options.run.burn_in.value_or(0), thin, options.run.start.value_or("empty")};
  for (const Sampler& sampler : options.samplers) {
    check_settings(settings, sampler.updates_per_step(model));
  }
  if (settings.chains > kMostCurveChains) {
    reject("converge runs all its chains at once; use at most {} --chains",
           fmt::group_digits(kMostCurveChains));
  }
  settings.steps -= settings.steps % thin;
  return settings;
}

class CurveRuns {
 public:
  CurveRuns(Target& target, const RunSettings& settings, DistanceEstimator estimator,
            HistogramMeter& meter)
      : target_(target),
        settings_(settings),
        pooled_(estimator == DistanceEstimator::kPooled),
        meter_(meter),
        targets_(log_spaced(settings.steps / settings.thin)) {
    target.context.settle("schedule", targets_);
  }

  /// Throws InputError if the sampler's chains and histogram would not fit. Otherwise returns the
  /// bytes that the histogram may take.
  [[nodiscard]] double histogram_budget(const Sampler& sampler) const {
    const Model& model = target_.model;
    const auto chains = static_cast<double>(settings_.chains);
    const Footprint fixed = target_.chains_footprint(sampler, chains);
    const Runtime& runtime = target_.context.runtime;
    runtime.require(fixed, counted(settings_.chains, "chain"), "use fewer --chains");
    const Footprint byte{0, 1};
    // A run with a time limit ends long before its last step, and is stopped if it does fill up.
    const bool all_steps = pooled_ && !target_.context.monitor.has_deadline();
    const uint64_t draws = settings_.chains * (all_steps ? settings_.steps / settings_.thin : 1);
    const double states = meter_.distinct_states(static_cast<double>(draws));
    runtime.require(
        fixed + byte * (states * kernels::histogram_bytes_per_state(model.layout().words())),
        fmt::format("a histogram of about {:.2g} distinct states", states), kHistogramAdvice);
    return runtime.capacity(fixed, byte);
  }

  /// `seconds` is this sampler's share of the time limit.
  std::vector<CurvePoint> run(const std::string& name, const Sampler& sampler, const Starts& starts,
                              double seconds) {
    const RunSpec spec{.activity = sampler.name(),
                       .load = settings_.load(sampler, 0),
                       .likely_share = 0,
                       .streams = target_.context.main_streams(),
                       .keeps_draws = true,
                       .batching = Batching::kNever,
                       .seconds = seconds};
    std::vector<CurvePoint> points;
    Run(target_.context, name).go(target_, spec, points, [&](Batch& batch) {
      take_points(batch, sampler, starts, points);
      return true;
    });
    const uint64_t reached = points.empty() ? 0 : points.back().step;
    if (reached < settings_.steps) {
      target_.context.warnings.add(
          Code::kTimeLimit, target_.context.monitor.stopped(fmt::format(
                                "{} at step {} of {}", sampler.name(), reached, settings_.steps)));
    }
    return points;
  }

 private:
  void take_points(Batch& batch, const Sampler& sampler, const Starts& starts,
                   std::vector<CurvePoint>& points) {
    double spent =
        sampler.uses_group() || sampler.moves_clusters() ? target_.symmetries.seconds : 0;
    Stopwatch watch;
    Pacer& pacer = batch.start([&](const ChainRange& range) {
      State states = starts(range);
      watch = {};
      return states;
    });
    const auto histogram =
        pacer.chains().make_histogram(static_cast<size_t>(histogram_budget(sampler)));
    const Pacer::Keep count = [&](uint32_t draws, uint32_t thin) {
      pacer.chains().count(draws, thin, *histogram);
    };
    batch.track([&](Archive& archive) {
      spent += watch.seconds();
      std::vector<uint64_t> entries = entries_of(*histogram, target_.model.layout().words());
      archive("seconds", spent, "histogram", entries);
      if (archive.loading()) histogram->add_visits(entries);
      watch = {};
    });
    for (bool going = pacer.advance_to(settings_.burn_in);
         going && points.size() < targets_.size();) {
      const uint64_t last = points.empty() ? 0 : points.back().step;
      const uint64_t target = targets_[points.size()] * settings_.thin;
      going = pacer.keep_to(settings_.burn_in + target, pooled_ ? settings_.thin : target - last,
                            count);
      const uint64_t draws = (pacer.step() - settings_.burn_in) / settings_.thin;
      if (!going && (!pooled_ || draws * settings_.thin == last)) break;
      spent += watch.seconds();
      const auto reading = meter_.read(*histogram, settings_.chains * (pooled_ ? draws : 1));
      points.push_back(
          {draws * settings_.thin, spent, reading.tv, reading.noise_floor, reading.distinct});
      if (!pooled_) histogram->clear();
      watch = {};
    }
  }

  Target& target_;
  const RunSettings& settings_;
  bool pooled_;
  HistogramMeter& meter_;
  std::vector<uint64_t> targets_;  ///< the draws at which a curve has its points
};

/// The bounds that can stand in for the histograms of those options, if any.
std::optional<ConvergeOptions> as_bounds(const Model& model, ConvergeOptions options) {
  if (!options.may_bound || options.by_orbits || is_drawn_start(options.run.start.value_or("")))
    return std::nullopt;
  for (Sampler& sampler : options.samplers) {
    if (!sampler.guarantees.couples) return std::nullopt;
    sampler = sampler.in_order(shared_order_pays(model));
  }
  options.estimator = DistanceEstimator::kBounds;
  options.run.chains.reset();
  return options;
}

ConvergeResult count_states(Target& target, const ConvergeOptions& options) {
  if (std::ranges::any_of(options.samplers, &Sampler::shares_order))
    reject(
        "a histogram needs independent chains, and those of --site-order shared are not, which "
        "would inflate its distance; leave that out, or use --estimator bounds");
  if (options.lag || options.meeting_steps)
    reject("--lag and --meeting-steps belong to --estimator bounds; add that, or leave them out");
  ConvergeResult result{
      choose_settings(target.model, options), options.estimator, options.by_orbits, {}, {}};
  target.context.settle("settings", result.settings);
  const RunSettings& settings = result.settings;
  Starts starts;
  if (!is_drawn_start(settings.start)) starts = starts_at(target.start_state(settings.start));
  const uint64_t draws = settings.steps / settings.thin;
  const uint64_t counted_draws =
      options.estimator == DistanceEstimator::kPooled ? draws : log_spaced(draws).size();
  for (const Sampler& sampler : options.samplers)
    target.expect(settings.load(sampler, counted_draws));
  HistogramMeter meter(target, options.by_orbits,
                       static_cast<double>(settings.chains * options.samplers.size()) *
                           static_cast<double>(counted_draws));
  result.ln_z = meter.ln_z();
  CurveRuns runs(target, settings, options.estimator, meter);
  for (const Sampler& sampler : options.samplers) static_cast<void>(runs.histogram_budget(sampler));
  if (settings.start == kAnnealedStart) starts = weighted_starts(target, settings.chains).states;
  if (settings.start == kPerfectStart)
    starts = [&target](const ChainRange& range) { return perfect_states(target, range); };
  starts = made_once(std::move(starts));
  // Starting the threads takes milliseconds, which would count against the first sampler alone.
  kernels::on_each_thread(target.context.runtime.threads(), [](unsigned /*thread*/) {});

  for (const Sampler& sampler : options.samplers) {
    const auto samplers_left = static_cast<double>(options.samplers.size() - result.curves.size());
    try {
      const double seconds = target.context.monitor.seconds_left() / samplers_left;
      result.curves.push_back({sampler, runs.run(fmt::format("curves/{}", result.curves.size()),
                                                 sampler, starts, seconds)});
    } catch (const kernels::HistogramFull& full) {
      target.context.runtime.leave_gpus(full.what());
      reject("{}; {}", full.what(), kHistogramAdvice);
    }
    const OrbitPlan* plan = target.symmetries.plan_for(sampler);
    const bool fills_orbits = sampler.moves_draws() && plan->slots.empty() &&
                              options.estimator == DistanceEstimator::kEnsemble;
    result.curves.back().is_lower_bound =
        options.by_orbits && !fills_orbits && target.symmetries.group().order() != 1;
  }
  return result;
}

}  // namespace

ConvergeResult converge(Target& target, const ConvergeOptions& options) {
  for (const Sampler& sampler : options.samplers) target.check_sampler(sampler);
  if (options.estimator == DistanceEstimator::kBounds) return bound_distance(target, options);
  const std::optional<ConvergeOptions> bounding = as_bounds(target.model, options);
  ConvergeResult result;
  try {
    result = count_states(target, options);
  } catch (const TooManyStates&) {
    if (!bounding) throw;
    target.context.notes.emplace_back(
        "the model has too many states for a histogram, so the distance is bounded instead");
    return bound_distance(target, *bounding, "bounds/");
  }
  double least_floor = 1;
  for (const Curve& curve : result.curves) {
    for (const CurvePoint& point : curve.points)
      least_floor = std::min(least_floor, point.noise_floor);
  }
  if (least_floor <= kUselessFloor || target.context.monitor.partial()) return result;
  if (bounding && !target.context.monitor.out_of_time())
    result.bounds = bound_distance(target, *bounding, "bounds/").curves;
  target.context.warnings.add(
      Code::kNoiseFloor,
      fmt::format(
          "there are too few draws for so many {}: even exact ones would give a TV of {:.2f}, so "
          "the "
          "histograms say little about mixing; use more {}, or {}",
          options.by_orbits ? "orbits" : "states", least_floor,
          options.estimator == DistanceEstimator::kPooled ? "--chains or --steps" : "--chains",
          result.bounds.empty() ? "--estimator bounds" : "go by the bounds"));
  return result;
}

}  // namespace orbitmc
