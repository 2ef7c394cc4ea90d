#include "host/answers/sampling/sample.hpp"

#include <algorithm>
#include <cmath>

#include "host/methods/tallying/start_check.hpp"
#include "host/model/error.hpp"
#include "host/run/run.hpp"
#include "host/statistics/replica_statistics.hpp"

namespace orbitmc {
namespace {

/// The last draws of so many chains are enough to show a large gap.
constexpr uint64_t kCheckedChains = 1024;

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
        sampler_(plan.sampler()),
        sink_(sink),
        wanted_(settings_.steps / settings_.thin),
        chains_(settings_.chains),
        draws_(wanted_) {}

  [[nodiscard]] RunSpec spec() const {
    return {.activity = sampler_.name(),
            .load = settings_.load(sampler_, wanted_),
            .streams = target_.context.main_streams(),
            .keeps_draws = true,
            .more_memory = [this](double count) {
              const Footprint sums = Footprint{24, 0} * count;
              if (settings_.start != kPerfectStart || sampler_.is_exact()) return sums;
              // The starts are drawn before the chains are made, so only their excess counts.
              const Footprint own = target_.chains_footprint(sampler_, count);
              const Footprint starts = target_.population_footprint(kPerfect, count, 0);
              return sums + Footprint{std::max(0.0, starts.host - own.host),
                                      std::max(0.0, starts.device - own.device)};
            }};
  }

  bool operator()(Batch& batch) {
    const uint64_t made = take_draws(batch);
    if (made == wanted_) return true;
    // A later batch that cannot make all its draws is left out.
    chains_ = batch.range.first == 0 ? batch.range.count : batch.range.first;
    if (batch.range.first == 0) draws_ = made;
    return false;
  }

  void transfer(Archive& archive) {
    hand_on();
    archive("sizes", sizes_, "groups", groups_, "seconds", seconds_, "updates", updates_,
            "last_draws", last_draws_);
    if (sink_ != nullptr) archive("sink", *sink_);
  }

  /// So many chains have completed so many draws each.
  [[nodiscard]] uint64_t chains() const { return chains_; }
  [[nodiscard]] uint64_t draws() const { return draws_; }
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

  void keep(Chains& own, uint32_t count, uint32_t thin) {
    arriving_.resize(sink_ == nullptr ? 0
                                      : target_.model.layout().words() * own.range.count * count);
    own.draw(count, thin, arriving_, [this] { hand_on(); });
    waiting_.swap(arriving_);
    waiting_range_ = own.range;
  }

  /// The last draws of the first chains are kept for the check of a given start.
  void keep_last(Chains& own, uint32_t thin) {
    if (!plan_.has_given_start() || own.range.first >= kCheckedChains) return keep(own, 1, thin);
    hand_on();
    const size_t words = target_.model.layout().words();
    arriving_.resize(words * own.range.count);
    own.draw(1, thin, arriving_);
    last_draws_.insert(last_draws_.end(), arriving_.begin(), arriving_.end());
    last_draws_.resize(std::min<size_t>(last_draws_.size(), kCheckedChains * words));
    if (sink_ != nullptr) sink_->accept(own.range.first, own.range.count, arriving_);
  }

  /// Returns the draws that each chain made.
  uint64_t take_draws(Batch& batch) {
    Stopwatch watch;
    Pacer& pacer = batch.start([&](const ChainRange& range) {
      State states = plan_.starts(range);
      watch = {};
      return states;
    });
    Chains& own = pacer.chains();
    std::vector<double> sums(own.range.count);
    double seconds = 0;
    batch.track([&](Archive& archive) {
      seconds += watch.seconds();
      watch = {};
      if (!archive.loading()) sums = own.invariant_sums();
      archive("sums", sums, "seconds", seconds);
      Archive::expect(sums.size() == own.range.count);
    });
    own.sum_invariants(sums);

    const uint64_t burn_in = settings_.burn_in;
    const uint64_t last = burn_in + wanted_ * settings_.thin;
    if (pacer.advance_to(burn_in) &&
        pacer.keep_to(last - settings_.thin, settings_.thin,
                      [&](uint32_t count, uint32_t thin) { keep(own, count, thin); }) &&
        pacer.keep_to(last, settings_.thin,
                      [&](uint32_t /*count*/, uint32_t thin) { keep_last(own, thin); })) {
      pacer.advance_to(burn_in + settings_.steps);
    }
    hand_on();
    const uint64_t made = (pacer.step() - std::min(pacer.step(), burn_in)) / settings_.thin;
    seconds_ += seconds + watch.seconds();
    updates_ += (sampler_.is_exact() ? made : pacer.step()) * own.range.count *
                sampler_.updates_per_step(target_.model);
    if (made == wanted_ || (own.range.first == 0 && made != 0)) {
      sums = own.invariant_sums();
      for (double& sum : sums) sizes_.add(sum /= static_cast<double>(made));
      for (const double mean : group_means(sums, target_.group_chains(sampler_))) groups_.add(mean);
    }
    return made;
  }

  Target& target_;
  DrawPlan& plan_;
  const RunSettings& settings_;
  Sampler sampler_;
  DrawSink* sink_;
  uint64_t wanted_, chains_, draws_;
  State arriving_, waiting_, last_draws_;
  ChainRange waiting_range_;
  Moments sizes_, groups_;
  double seconds_ = 0;
  uint64_t updates_ = 0;
};

/// Passes on only the wish to stop.
class SideMonitor final : public Monitor {
 public:
  explicit SideMonitor(Monitor& main) : main_(main) {}
  bool asked_to_stop() override { return main_.asked_to_stop(); }

 private:
  Monitor& main_;
};

/// The check is a small run on the processor, in a context of its own, so that it changes nothing
/// else.
Notices doubts_about_start(Target& target, const DrawPlan& plan, const Sampling& sampling) {
  // The check of a stated run may take a tenth of a second, or this share of the run, up to a few
  // seconds.
  constexpr double kLeastWork = 1e9, kShareOfRun = 0.02, kMostWork = 3e10;
  Context& context = target.context;
  const double work = std::max(
      std::clamp(kShareOfRun * target.work_of(sampling.spec().load), kLeastWork, kMostWork),
      plan.is_stated() ? 0 : usual_check_work(target));
  if (context.monitor.out_of_time() || context.budget(work, 0.5).sure_work() < work ||
      work < least_check_work(target))
    return unchecked_start(target);
  SideMonitor monitor(context.monitor);
  Runtime runtime({.backend = "cpu", .threads = context.runtime.threads()}, monitor);
  Context own(runtime, ~context.seed);
  Target same(target.model, own, {{SymmetryKind::kNone}});
  const symmetry::Orbits points = symmetry::point_orbits({}, target.model.points());
  // The draws have been made, and are worth more than a check that lacks the time or the memory.
  try {
    return StartCheck(same, "start-check", points, work)
        .problems(sampling.last_draws(), sampling.mean());
  } catch (const Interrupted&) {
    return unchecked_start(target);
  } catch (const InputError&) {
    return unchecked_start(target);
  }
}

}  // namespace

SampleResult sample(Target& target, const SampleOptions& options, DrawSink* sink) {
  DrawPlan plan(target, options, sink != nullptr);
  Run run(target.context, kDrawsRun, plan);
  const RunSettings& settings = plan.settings;
  const Sampler& sampler = plan.sampler();
  const uint64_t wanted = settings.steps / settings.thin;
  if (sink != nullptr)
    sink->expect(settings.chains, target.context.monitor.has_deadline() ? 1 : wanted);

  target.symmetries.plan_for(sampler);
  Sampling sampling(target, plan, sink);
  run.go(target, sampling.spec(), sampling, std::ref(sampling));
  SampleResult result{.settings = settings, .sampler = sampler, .draws = sampling.draws()};
  result.settings.chains = sampling.chains();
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
  if (sampler.is_exact() || settings.start == kPerfectStart)
    target.context.grounds.push_back(target.exact_draws->ground());
  if (plan.has_given_start()) {
    target.context.grounds.push_back(kSecondMethod);
    target.context.warnings.add(
        doubts_about_start(target, plan, sampling), "",
        "; leave out --start and --burn-in, and the chains start stationary");
  }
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
