#include "host/analysis/sampling/sample.hpp"

#include <algorithm>
#include <cmath>

#include "host/analysis/common/replica_statistics.hpp"
#include "host/analysis/sampling/stationarity.hpp"
#include "host/model/error.hpp"
#include "host/target/batches.hpp"
#include "host/target/pacer.hpp"

namespace orbitmc {
namespace {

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
  Sampling(Target& target, DrawPlan& plan, DrawSink* sink)
      : target_(target),
        plan_(plan),
        settings_(plan.settings),
        sampler_(plan.sampler),
        sink_(sink),
        phase_(target.context.monitor, sampler_.name(),
               static_cast<double>(settings_.chains * (settings_.burn_in + settings_.steps))) {}

  /// Returns the chains and the draws of each that were completed.
  std::pair<uint64_t, uint64_t> run() {
    bool finished = false;
    const auto frame = phase_.frame("draws", [&](Archive& archive) {
      hand_on();
      archive("finished", finished, "sizes", sizes_, "seconds", seconds_, "updates", updates_);
      if (sampler_.shares_order) archive("groups", groups_);
      if (archive.has("last_draws")) archive("last_draws", last_draws_);
      plan_.transfer(archive);
      if (sink_ != nullptr) archive("sink", *sink_);
    });
    const uint64_t wanted = settings_.steps / settings_.thin;
    std::pair completed{settings_.chains, wanted};
    const Batches batches{
        {target_.context.main_streams()},
        settings_.chains,
        target_.batch_unit(sampler_),
        [&](double chains) {
          const Footprint own =
              target_.chains_footprint(sampler_, chains) + Footprint{24, 0} * chains;
          if (settings_.start != kPerfectStart || sampler_.is_exact()) return own;
          // The starts are drawn before the chains are made.
          const Footprint starts = target_.population_footprint(kPerfect, chains, 0);
          return Footprint{std::max(own.host, starts.host), std::max(own.device, starts.device)};
        }};
    finished =
        finished || for_each_batch(target_.context, batches, phase_, [&](const ChainRange& range) {
          const bool fresh = !target_.context.checkpoint.has("chains");
          const uint64_t draws = run_batch(range, fresh ? plan_.starts(range) : State{});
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
  [[nodiscard]] const State& last_draws() const { return last_draws_; }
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
    const auto keep_last = [&](uint32_t count, uint32_t thin) {
      if (!plan_.is_unchecked() || range.first >= kCheckedChains) return keep(count, thin);
      hand_on();
      states.resize(words * range.count);
      chains->draw(1, thin, states);
      last_draws_.insert(last_draws_.end(), states.begin(), states.end());
      last_draws_.resize(std::min<size_t>(last_draws_.size(), kCheckedChains * words));
      if (sink_ != nullptr) sink_->accept(range.first, range.count, states);
    };
    const uint64_t last = settings_.burn_in + wanted * settings_.thin;
    if (pacer.advance_to(settings_.burn_in) &&
        pacer.keep_to(last - settings_.thin, settings_.thin, keep) &&
        pacer.keep_to(last, settings_.thin, keep_last)) {
      pacer.advance_to(settings_.burn_in + settings_.steps);
    }
    hand_on();
    const uint64_t draws =
        (pacer.step() - std::min(pacer.step(), settings_.burn_in)) / settings_.thin;
    seconds_ += seconds + watch.seconds();
    updates_ += (sampler_.is_exact() ? draws : pacer.step()) * range.count *
                sampler_.updates_per_step(target_.model);
    if (draws == wanted || (range.first == 0 && draws != 0)) {
      sums = chains->invariant_sums();
      for (double& sum : sums) sizes_.add(sum /= static_cast<double>(draws));
      for (const double mean : group_means(sums, target_.group_chains(sampler_))) groups_.add(mean);
    }
    return draws;
  }

  Target& target_;
  DrawPlan& plan_;
  const RunSettings& settings_;
  Sampler sampler_;
  DrawSink* sink_;
  Phase phase_;
  State waiting_, last_draws_;
  ChainRange waiting_range_;
  Moments sizes_, groups_;
  double seconds_ = 0;
  uint64_t updates_ = 0;
};

}  // namespace

SampleResult sample(Target& target, const SampleOptions& options, DrawSink* sink) {
  DrawPlan plan(target, options, sink != nullptr);
  const RunSettings& settings = plan.settings;
  const Sampler& sampler = plan.sampler;
  const uint64_t wanted = settings.steps / settings.thin;
  if (sink != nullptr)
    sink->expect(settings.chains, target.context.monitor.has_deadline() ? 1 : wanted);
  const Load load = settings.load(sampler, wanted);
  target.expect(load);

  target.symmetries.plan_for(sampler);
  SampleResult result{settings, sampler, wanted, 0, std::nullopt, 0};
  Sampling sampling(target, plan, sink);
  std::tie(result.settings.chains, result.draws) = sampling.run();
  if (result.settings.chains < settings.chains || result.draws < wanted) {
    result.settings.steps = result.draws * settings.thin;
    target.context.warnings.add(Code::kTimeLimit, target.context.monitor.stopped(fmt::format(
                                                      "the run with {} of {} each",
                                                      counted(result.settings.chains, "chain"),
                                                      counted(result.draws, "draw"))));
    if (sampler.is_exact() && target.exact_draws->runs_chains)
      target.context.notes.emplace_back(
          "no draw was given up, but their number depends on the time that they took, which may "
          "bias a mean by about one part in that number");
  }
  result.mean_size = sampling.mean();
  if (settings.start != kAnnealedStart || sampler.is_exact())
    result.mean_size_error = sampling.error();
  result.ess = plan.worth_of(result.settings.chains, result.draws);
  if (plan.is_unchecked())
    check_stationarity(target, {sampling.last_draws(), result.mean_size, target.work_of(load)});
  if (sampler.shares_order) {
    target.context.notes.push_back(
        fmt::format("each {} consecutive chains share an order of sites, so they are dependent, "
                    "though each has "
                    "the right law; take errors across such groups",
                    target.group_chains(sampler)));
  }
  result.updates_per_second = sampling.rate();
  return result;
}

}  // namespace orbitmc
