#include "host/analysis/sampling/sample.hpp"

#include <algorithm>
#include <cmath>

#include "host/analysis/answers/starts.hpp"
#include "host/analysis/common/replica_statistics.hpp"
#include "host/analysis/estimates/start_check.hpp"
#include "host/analysis/sampling/run_length.hpp"
#include "host/model/error.hpp"
#include "host/target/batches.hpp"
#include "host/target/pacer.hpp"

namespace orbitmc {
namespace {

/// The values in all the draws of a default run: a file of tens of megabytes, in about a second.
constexpr uint64_t kUsualGraphValues = 64'000'000, kUsualFactorValues = 8'000'000;

RunSettings choose_settings(Target& target, const SampleOptions& options, const State& start,
                            bool stores_draws) {
  const uint64_t values = target.model.factors ? kUsualFactorValues : kUsualGraphValues;
  const RunOptions& given = options.run;
  const uint64_t variables = target.model.variables();
  RunSettings settings;
  settings.start = given.start.value_or("empty");
  settings.chains = given.chains.value_or(
      std::max(target.fewest_chains(options.sampler),
               std::clamp<uint64_t>(std::bit_floor(values / variables), 32, 1024)));
  if (given.steps) {
    // A run of a stated length is taken as stated.
    settings.steps = *given.steps;
    settings.burn_in = given.burn_in.value_or(0);
    settings.thin = given.thin.value_or(stores_draws ? 1 : settings.steps);
  } else {
    const uint64_t pass = options.sampler.steps_per_pass(target.model);
    const bool measure = !start.empty() && !(given.burn_in && given.thin);
    const RunLength length = measure ? choose_run_length(target, options.sampler, start)
                                     : RunLength{16 * pass, 4 * pass};
    settings.burn_in = given.burn_in.value_or(length.burn_in);
    settings.thin = given.thin.value_or(length.thin);
    // Slow chains give fewer draws, in about the same time.
    const uint64_t passes = std::max<uint64_t>(1, settings.thin / pass / 4);
    settings.steps =
        settings.thin * std::clamp<uint64_t>(values / variables / settings.chains / passes, 1, 100);
  }
  if (target.may_lock() && !start.empty() && (given.steps || (given.burn_in && given.thin))) {
    target.context.warnings.add(
        Code::kMayLock,
        std::string(kMayLock) +
            "; use --start annealed, or leave out --steps and --burn-in to have it checked");
  }
  target.context.checkpoint.pin("settings", settings);
  check_settings(settings, options.sampler.updates_per_step(target.model));
  return settings;
}

/// Welford's running mean and variance, of one value per chain.
struct Moments {
  double count = 0, mean = 0, squares = 0;

  void transfer(Archive& archive) { archive("count", count, "mean", mean, "squares", squares); }

  void add(double value) {
    const double change = value - mean;
    mean += change / ++count;
    squares += change * (value - mean);
  }
};

class Sampling {
 public:
  Sampling(Target& target, const RunSettings& settings, const Sampler& sampler, DrawSink* sink)
      : target_(target),
        settings_(settings),
        sampler_(sampler),
        sink_(sink),
        phase_(target.context.monitor, sampler.name(),
               static_cast<double>(settings.chains * (settings.burn_in + settings.steps))) {}

  /// Returns the chains and the draws of each that were completed.
  std::pair<uint64_t, uint64_t> run(const State& start, std::optional<Starts>& annealer) {
    bool finished = false;
    const auto frame = phase_.frame("draws", [&](Archive& archive) {
      hand_on();
      archive("finished", finished, "sizes", sizes_, "seconds", seconds_, "updates", updates_);
      if (sampler_.shares_order) archive("groups", groups_);
      if (annealer) archive("starts", *annealer);
      if (sink_ != nullptr) archive("sink", *sink_);
    });
    const uint64_t wanted = settings_.steps / settings_.thin;
    std::pair completed{settings_.chains, wanted};
    const Batches batches{
        {target_.context.main_streams()},
        settings_.chains,
        target_.granule(sampler_),
        [&](double chains) {
          return target_.chains_footprint(sampler_, chains) + Footprint{24, 0} * chains;
        }};
    finished =
        finished || for_each_batch(target_.context, batches, phase_, [&](const ChainRange& range) {
          const bool fresh = !target_.context.checkpoint.has("chains");
          const uint64_t draws =
              run_batch(range, !fresh     ? State{}
                               : annealer ? annealer->states(range.first, range.count)
                                          : start);
          if (draws < wanted)
            completed = range.first == 0 ? std::pair<uint64_t, uint64_t>{range.count, draws}
                                         : std::pair{range.first, wanted};
          return draws == wanted;
        });
    phase_.save_finished();
    return completed;
  }

  [[nodiscard]] double mean() const { return sizes_.count > 0 ? sizes_.mean : NAN; }
  /// The error of that, from independent chains or from whole groups of them.
  [[nodiscard]] std::optional<double> error() const {
    const Moments& units = sampler_.shares_order ? groups_ : sizes_;
    if (units.count < 2) return std::nullopt;
    const double error = std::sqrt(units.squares / (units.count - 1) / units.count);
    return sampler_.shares_order ? error * widening_for(units.count) : error;
  }
  [[nodiscard]] double rate() const { return static_cast<double>(updates_) / seconds_; }

 private:
  /// The sink takes one call's draws while the device makes the next.
  void hand_on() {
    if (!waiting_.empty()) sink_->accept(waiting_range_.first, waiting_range_.count, waiting_);
    waiting_.clear();
  }

  /// Returns the draws made. A later batch that cannot make them all is left out of the mean.
  uint64_t run_batch(const ChainRange& range, const State& start) {
    const size_t words = target_.model.layout().words();
    Stopwatch watch;
    const auto chains = target_.make_chains(sampler_, range);
    if (!start.empty()) chains->start_at(start);
    Pacer pacer(target_, *chains, sampler_, range.count, phase_);
    std::vector<double> sums(range.count);
    double seconds = 0;
    const auto frame = phase_.frame("chains", [&](Archive& archive) {
      seconds += std::exchange(watch, {}).seconds();
      if (!archive.loading()) sums = chains->invariant_sums();
      archive("pacer", pacer, "sums", sums, "seconds", seconds);
      Archive::expect(sums.size() == range.count);
      transfer_chains(archive, *chains, range);
    });
    chains->sum_invariants(sums);
    State states;
    const auto keep = [&](uint32_t count, uint32_t thin) {
      states.resize(sink_ == nullptr ? 0 : words * range.count * count);
      chains->draw_while(count, thin, states, [this] { hand_on(); });
      waiting_.swap(states);
      waiting_range_ = range;
    };
    const uint64_t wanted = settings_.steps / settings_.thin;
    if (pacer.advance_to(settings_.burn_in) &&
        pacer.keep_to(settings_.burn_in + wanted * settings_.thin, settings_.thin, keep)) {
      pacer.advance_to(settings_.burn_in + settings_.steps);
    }
    hand_on();
    const uint64_t draws =
        (pacer.step() - std::min(pacer.step(), settings_.burn_in)) / settings_.thin;
    seconds_ += seconds + watch.seconds();
    updates_ += pacer.step() * range.count * sampler_.updates_per_step(target_.model);
    if (draws == wanted || (range.first == 0 && draws != 0)) {
      sums = chains->invariant_sums();
      for (double& sum : sums) sizes_.add(sum /= static_cast<double>(draws));
      for (const double mean : group_means(sums, target_.group_chains(sampler_))) groups_.add(mean);
    }
    return draws;
  }

  Target& target_;
  const RunSettings& settings_;
  Sampler sampler_;
  DrawSink* sink_;
  Phase phase_;
  State waiting_;
  ChainRange waiting_range_;
  Moments sizes_, groups_;
  double seconds_ = 0;
  uint64_t updates_ = 0;
};

}  // namespace

Sampler usual_sampler(const Model& model, const RunOptions& run) {
  // Beyond this a pilot run of random scan takes many seconds, and a sweep is far cheaper.
  constexpr uint32_t kMostScanned = 20'000;
  const bool sweeps =
      model.free_variables() > kMostScanned && !run.steps && !run.burn_in && !run.thin;
  return sweeps ? kOrbitalSweep : kOrbital;
}

SampleResult sample(Target& target, const SampleOptions& options, DrawSink* sink) {
  const bool annealed = options.run.start == kAnnealedStart;
  target.check_sampler(options.sampler);
  const State start = annealed ? State{} : target.start_state(options.run.start.value_or("empty"));
  const RunSettings settings = choose_settings(target, options, start, sink != nullptr);
  const uint64_t wanted = settings.steps / settings.thin;
  if (sink != nullptr)
    sink->expect(settings.chains, target.context.monitor.has_deadline() ? 1 : wanted);
  target.expect(settings.load(options.sampler, wanted));
  std::optional<Starts> annealer;
  if (annealed) annealer.emplace(target, settings.chains);

  target.symmetries.plan_for(options.sampler);
  SampleResult result{settings, options.sampler, wanted, 0, std::nullopt, 0};
  Sampling sampling(target, settings, options.sampler, sink);
  std::tie(result.settings.chains, result.draws) = sampling.run(start, annealer);
  if (result.settings.chains < settings.chains || result.draws < wanted) {
    result.settings.steps = result.draws * settings.thin;
    target.context.warnings.add(Code::kTimeLimit, target.context.monitor.stopped(fmt::format(
                                                      "the run with {} of {} each",
                                                      counted(result.settings.chains, "chain"),
                                                      counted(result.draws, "draw"))));
  }
  result.mean_size = sampling.mean();
  if (!annealed) result.mean_size_error = sampling.error();
  if (options.sampler.shares_order) {
    target.context.notes.push_back(
        fmt::format("each {} consecutive chains share an order of sites, so they are dependent, "
                    "though each has "
                    "the right law; take errors across such groups",
                    target.group_chains(options.sampler)));
  }
  result.updates_per_second = sampling.rate();
  return result;
}

}  // namespace orbitmc
