#include "host/analysis/converge.hpp"

#include <algorithm>
#include <cmath>

#include "host/analysis/annealed_start.hpp"
#include "host/analysis/exact.hpp"
#include "host/analysis/total_variation.hpp"
#include "host/engine/pacer.hpp"
#include "host/engine/word_chains.hpp"
#include "host/formats/start.hpp"
#include "host/model/error.hpp"
#include "kernels/cpu/host_histogram.hpp"

namespace orbitmc {
namespace {

constexpr uint64_t kMostChains = 1 << 30;
constexpr std::string_view kHistogramAdvice =
    "use fewer --chains or --steps, a larger --thin, or --estimator ensemble";

RunSettings choose_settings(const Model& model, const ConvergeOptions& options) {
  const bool pooled = options.estimator == Estimator::kPooled;
  // Larger states take longer to count, so the default run has fewer of them.
  const uint64_t thrift = model.variables() <= 64 ? 1 : 8;
  const uint64_t usual_steps =
      pooled ? 10'000 : std::max<uint64_t>(1000, 20ULL * model.variables());
  const uint64_t thin = options.run.thin.value_or(1);
  RunSettings settings{options.run.chains.value_or((pooled ? 1024 : 262'144) / thrift),
                       options.run.steps.value_or(std::max(usual_steps, 100 * thin)),
                       options.run.burn_in.value_or(0), thin, options.run.start.value_or("empty")};
  for (const Sampler sampler : options.samplers) {
    check_settings(settings, sampler.updates_per_step(model.variables()));
  }
  if (settings.chains > kMostChains) {
    reject("converge runs all its chains at once; use at most {} --chains",
           fmt::group_digits(kMostChains));
  }
  settings.steps -= settings.steps % thin;
  return settings;
}

/// 1, 2, 3, 5, 7, 10, 20, ... up to `last`, and `last` itself.
std::vector<uint64_t> log_spaced(uint64_t last) {
  std::vector<uint64_t> values;
  for (uint64_t decade = 1;; decade *= 10) {
    for (const uint64_t digit : {1, 2, 3, 5, 7}) {
      values.push_back(std::min(last, digit * decade));
      if (values.back() == last) return values;
    }
  }
}

StationaryLaw stationary_law(Engine& engine, double& ln_z) {
  // Keeps the counts by size quick, and within the range of their type.
  constexpr double kMostLnStates = 2000;
  const Model& model = engine.model();
  const auto circuit = compile_independent_sets(model.graph, 1, engine.monitor());
  if (!circuit || circuit->logarithm(1) > kMostLnStates) {
    reject(
        "{} has too many states for a histogram and an exact Z; check its convergence with "
        "'orbitmc marginals'",
        model.name);
  }
  ln_z = circuit->logarithm(model.fugacity);
  return {circuit->counts_by_size(engine.monitor().poller()), model.fugacity, ln_z};
}

class Study {
 public:
  Study(Engine& engine, const RunSettings& settings, Estimator estimator, const StationaryLaw& law)
      : engine_(engine), settings_(settings), pooled_(estimator == Estimator::kPooled), law_(law) {}

  /// Throws InputError if the sampler's chains and histogram would not fit. Otherwise returns the
  /// bytes that the histogram may take.
  [[nodiscard]] double histogram_budget(Sampler sampler) const {
    const Model& model = engine_.model();
    const auto chains = static_cast<double>(settings_.chains);
    const Footprint fixed = engine_.chains_footprint(sampler, chains);
    const Runtime& runtime = engine_.runtime();
    runtime.require(fixed, counted(settings_.chains, "chain"), "use fewer --chains");
    const bool on_device =
        fits_word_chains(model, sampler.step, sampler.orbital ? &engine_.orbit_plan() : nullptr);
    const Footprint byte = on_device ? Footprint{0, 1} : Footprint{1, 0};
    // A run with a time limit ends long before its last step, and is stopped if it does fill up.
    const bool all_steps = pooled_ && !engine_.monitor().has_deadline();
    const uint64_t draws = settings_.chains * (all_steps ? settings_.steps / settings_.thin : 1);
    const double states = law_.distinct_states(static_cast<double>(draws));
    runtime.require(
        fixed +
            byte * (states * kernels::histogram_bytes_per_state(state_words(model.variables()))),
        fmt::format("a histogram of about {:.2g} distinct states", states), kHistogramAdvice);
    return runtime.capacity(fixed, byte);
  }

  /// `seconds` is this sampler's share of the time limit.
  Curve run(Sampler sampler, const State& start, double seconds) {
    const auto budget = static_cast<size_t>(histogram_budget(sampler));
    Phase phase(engine_.monitor(), sampler.name(),
                static_cast<double>(settings_.chains * (settings_.burn_in + settings_.steps)),
                seconds);
    double spent = sampler.orbital ? engine_.symmetry_seconds() : 0;
    Stopwatch watch;
    const auto chains = engine_.make_chains(
        sampler, {{engine_.seed()}, 0, static_cast<uint32_t>(settings_.chains)});
    chains->start_at(start);
    const auto histogram = chains->make_histogram(budget);
    const Pacer::Keep count = [&](uint32_t draws, uint32_t thin) {
      chains->count(draws, thin, *histogram);
    };
    Pacer pacer(engine_, *chains, sampler, settings_.chains, phase);
    pacer.advance(settings_.burn_in);

    Curve curve{sampler, {}};
    uint64_t reached = 0;  // in draws
    for (const uint64_t target : log_spaced(settings_.steps / settings_.thin)) {
      if (!pooled_) histogram->clear();
      const uint64_t gained =
          pooled_ ? pacer.keep(target - reached, settings_.thin, count)
                  : (target - reached) * pacer.keep(1, (target - reached) * settings_.thin, count);
      if (gained == 0) break;
      reached += gained;
      spent += watch.seconds();
      const uint64_t draws = settings_.chains * (pooled_ ? reached : 1);
      curve.points.push_back({reached * settings_.thin, spent, law_.distance(*histogram, draws),
                              law_.noise_floor(draws), histogram->distinct_states()});
      watch = {};
      if (reached < target) break;
    }
    if (reached * settings_.thin < settings_.steps) {
      engine_.warnings.push_back(fmt::format("--max-seconds stopped {} at step {} of {}",
                                             sampler.name(), reached * settings_.thin,
                                             settings_.steps));
    }
    return curve;
  }

 private:
  Engine& engine_;
  const RunSettings& settings_;
  bool pooled_;
  const StationaryLaw& law_;
};

}  // namespace

ConvergeResult converge(Engine& engine, const ConvergeOptions& options) {
  ConvergeResult result{choose_settings(engine.model(), options), options.estimator, 0, {}};
  const RunSettings& settings = result.settings;
  const bool annealed = settings.start == kAnnealedStart;
  State start = annealed ? State{} : parse_start(settings.start, engine.model());
  const StationaryLaw law = stationary_law(engine, result.ln_z);
  Study study(engine, settings, options.estimator, law);
  for (const Sampler sampler : options.samplers) static_cast<void>(study.histogram_budget(sampler));
  if (annealed) start = AnnealedStart(engine, settings.chains).states(0, settings.chains);

  double least_floor = 1;
  for (const Sampler sampler : options.samplers) {
    const auto samplers_left = static_cast<double>(options.samplers.size() - result.curves.size());
    try {
      result.curves.push_back(
          study.run(sampler, start, engine.monitor().seconds_left() / samplers_left));
    } catch (const kernels::HistogramFull& full) {
      reject("{}; {}", full.what(), kHistogramAdvice);
    }
    for (const CurvePoint& point : result.curves.back().points)
      least_floor = std::min(least_floor, point.noise_floor);
  }
  if (least_floor > 0.5) {
    engine.warnings.push_back(
        fmt::format("there are too few draws for {:.3g} states: even exact ones would give a TV of "
                    "{:.2f}, so the "
                    "curves say little about mixing; use more {}",
                    law.states(), least_floor,
                    options.estimator == Estimator::kPooled ? "--chains or --steps" : "--chains"));
  }
  return result;
}

}  // namespace orbitmc
