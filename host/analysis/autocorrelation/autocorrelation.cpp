#include "host/analysis/autocorrelation/autocorrelation.hpp"

#include "host/analysis/judge/judge.hpp"
#include "host/chains/lag_sums.hpp"
#include "host/chains/stream_banks.hpp"
#include "host/model/error.hpp"
#include "host/target/pacer.hpp"

namespace orbitmc {
namespace {

using kernels::kSegmentLooks;

/// A curve must be followed for about so many of its decay times.
constexpr double kTimesToResolve = 2.2;
/// More groups would slow the jackknife, and make no error steadier.
constexpr uint64_t kMostGroups = 64;

/// What has been seen so far.
struct Record {
  std::vector<LagScale> scales;
  /// These are the runs still to be made before the times are worked out again, with the next last.
  std::vector<LagScale> planned;
  uint64_t steps = 0;
  double work = 0, step_seconds = 0, move_seconds = 0;
  bool cut_short = false;

  void transfer(Archive& archive) {
    archive("scales", scales, "planned", planned, "steps", steps, "work", work, "step_seconds",
            step_seconds, "move_seconds", move_seconds, "cut_short", cut_short);
  }
};

bool changes_sign(Target& target, const OrderParameter& order) {
  const Model& model = target.model;
  return std::ranges::any_of(target.symmetries.group().generators(), [&](const auto& generator) {
    State image = order.pattern;
    model.permute(image, symmetry::to_dense(generator, model.points()));
    return order.of(model, image.data()) * order.of(model, order.pattern.data()) < 0;
  });
}

class Correlator {
 public:
  Correlator(Target& target, const Sampler& sampler, uint64_t chains, CorrelationGoal goal)
      : target_(target), sampler_(sampler), chains_(chains), goal_(goal) {
    const bool averages =
        (goal.averages || sampler.moves_draws()) && target.symmetries.group().order() != 1;
    if (averages) gauge_.orbits = &target.symmetries.orbits();
    if (const auto order = goal.averages ? std::nullopt : target.order()) {
      std::tie(gauge_.pattern, gauge_.offset) = std::pair(order->pattern, order->offset);
      order_vanishes_ = averages && changes_sign(target, *order);
    }
  }

  Record run(std::span<const uint64_t> starts) {
    Context& context = target_.context;
    const auto count = static_cast<double>(chains_);
    target_.expect({sampler_.plain(), count, goal_.work / work_of(1, 0) / 10});
    context.runtime.require(
        target_.population_footprint(sampler_, count, 0) + LagSums::footprint(target_.model, count),
        counted(chains_, "chain"), "use fewer --chains");
    const ChainRange range{context.fresh_streams(), 0, static_cast<uint32_t>(chains_)};
    const auto chains = target_.make_population(sampler_, range);
    chains->start_at(starts);
    Phase phase(context.monitor, sampler_.name() + ": autocorrelations",
                count * goal_.work / work_of(1, 0),
                goal_.share_of_time * context.monitor.seconds_left());
    Record record;
    // A stored run goes on from the end of its last whole run of segments.
    Fields settled;
    uint64_t updates = context.updates;
    const auto frame = phase.frame("looks", [&](Archive& archive) {
      archive("record", record, "chains", settled, "settled_updates", updates);
    });
    context.updates = updates;
    if (!settled.empty()) restore_chains(*chains, range, settled);
    while (record.steps == 0 || !record.planned.empty() || plan(record)) {
      if (!(record.steps == 0 ? warm_up(*chains, starts, phase, record)
                              : take_segments(*chains, phase, record))) {
        record.cut_short = true;
        break;
      }
      updates = context.updates;
      if (context.checkpoint.enabled()) settled = save_chains(*chains);
    }
    return record;
  }

  [[nodiscard]] std::vector<NamedTimes> times_of(const Record& record) const {
    const std::array<std::string, kernels::kSeriesCount> names{
        target_.model.is_graph() ? "size" : "log_weight", "order", "order_magnitude", "sites"};
    std::vector<NamedTimes> found;
    for (const auto series : {kernels::kInvariantSeries, kernels::kOrderSeries,
                              kernels::kMagnitudeSeries, kernels::kSitesSeries}) {
      auto times = correlation_times(record.scales, series, static_cast<double>(chains_));
      if (!times) continue;
      if (series == kernels::kOrderSeries && order_vanishes_) {
        for (CorrelationPoint& point : times->curve) point.rho = {};
        times = CorrelationTimes{times->curve};
      }
      found.push_back({std::move(*times), names[series]});
    }
    return found;
  }

 private:
  [[nodiscard]] double work_of(double steps, double looks) const {
    // A look packs and scores each state, and has its share in the sums of a segment.
    constexpr double kLookWork = 600;
    const double look = kLookWork + 4.0 * target_.model.points();
    return target_.work_of({sampler_.plain(), static_cast<double>(chains_), steps}) +
           looks * look * static_cast<double>(chains_);
  }
  [[nodiscard]] double work_of(const LagScale& run) const {
    const auto looks = static_cast<double>(run.segments * kSegmentLooks);
    return work_of(looks * static_cast<double>(run.spacing), looks);
  }

  /// Lets chains that had one ancestor draw apart, and times their steps.
  bool warm_up(Population& chains, std::span<const uint64_t> starts, Phase& phase,
               Record& record) const {
    // This is long enough to time, and a small part of any budget.
    constexpr double kShareOfBudget = 0.02, kMostWork = 1e9;
    const uint64_t pass = sampler_.steps_per_pass(target_.model);
    const auto steps =
        std::max(pass, static_cast<uint64_t>(std::min(kMostWork, kShareOfBudget * goal_.work) /
                                             work_of(1, 0) / 2));
    Pacer pacer(target_, chains, sampler_, chains_, phase);
    if (!pacer.advance_to(steps)) return false;
    const Stopwatch watch;
    if (!pacer.advance_to(2 * steps)) return false;
    record.step_seconds = watch.seconds() / static_cast<double>(steps * chains_);
    record.move_seconds = gauge_.orbits != nullptr && !goal_.averages ? time_moves(starts) : 0;
    record.steps = 2 * steps;
    record.work = work_of(2.0 * static_cast<double>(steps), 0);
    return true;
  }

  [[nodiscard]] double time_moves(std::span<const uint64_t> starts) const {
    constexpr uint32_t kChains = kernels::kTileChains;
    const auto moved = target_.make_chains(sampler_, {target_.context.main_streams(), 0, kChains});
    moved->start_at(starts.first(kChains * target_.model.layout().words()));
    moved->draw(1, 1, {});
    const Stopwatch watch;
    moved->draw(1, 1, {});
    return watch.seconds() / kChains;
  }

  /// Makes the next planned run, and returns false if time ran out.
  bool take_segments(Population& chains, Phase& phase, Record& record) const {
    const LagScale run = record.planned.back();
    const uint64_t steps = run.segments * kSegmentLooks * run.spacing;
    Pacer pacer(target_, chains, sampler_, chains_, phase);
    chains.begin_looks(gauge_);
    if (!pacer.keep_to(steps, run.spacing,
                       [&](uint32_t looks, uint32_t thin) { chains.look(looks, thin); }))
      return false;
    auto scale = std::ranges::find(record.scales, run.spacing, &LagScale::spacing);
    if (scale == record.scales.end()) scale = record.scales.insert(scale, {run.spacing});
    const std::vector<double> by_column = chains.lag_sums();
    constexpr size_t kSums = kernels::SegmentJob::kColumnSums;
    const size_t group = group_size();
    scale->sums.resize(chains_ / group * kSums);
    for (size_t at = 0; at < by_column.size(); ++at)
      scale->sums[at / kSums * kernels::kColumnChains / group * kSums + at % kSums] +=
          by_column[at] / static_cast<double>(group);
    scale->segments += run.segments;
    record.steps += steps;
    record.work += work_of(run);
    record.planned.pop_back();
    return true;
  }

  /// The chains of the least groups that are whole, equal and few enough.
  [[nodiscard]] size_t group_size() const {
    const size_t unit = std::max(kernels::kColumnChains, target_.group_chains(sampler_));
    size_t size = unit;
    while (chains_ / size > kMostGroups && chains_ / size % 2 == 0) size *= 2;
    return size;
  }

  /// Plans the next runs, and returns false if there are none to make.
  bool plan(Record& record) const {
    // Random scan changes little in an eighth of a pass over the variables.
    const uint64_t finest =
        std::bit_floor(std::max<uint64_t>(1, sampler_.steps_per_pass(target_.model) / 8));
    const LagScale coarser{record.scales.empty() ? finest : 2 * record.scales.back().spacing, 1};
    const double left = goal_.work - record.work;
    const std::vector<NamedTimes> found = times_of(record);
    const auto may_resolve = [&](const CorrelationTimes& times) {
      return !times.resolved &&
             2 * work_of(kTimesToResolve * times.exponential->value, 0) - record.work <= left;
    };
    if (record.scales.empty() ||
        (work_of(coarser) <= left && std::ranges::any_of(found, may_resolve))) {
      record.planned = {coarser};
      return true;
    }
    plan_repeats(record, found, left);
    return !record.planned.empty();
  }

  /// A time rests on the spacings up to the one whose lags span its window. A finer one covers less
  /// of the curve, and is repeated less, as the root of its cost.
  void plan_repeats(Record& record, const std::vector<NamedTimes>& found, double left) const {
    // The aim is a little beyond the goal, so that a run is seldom the last by its luck. An error
    // that is far off is itself too rough to aim by.
    constexpr double kMargin = 1.3, kMostGrowth = 6;
    std::vector<double> more(record.scales.size());
    for (const CorrelationTimes& times : found) {
      const double excess = times.integrated.std_error / times.integrated.value / goal_.error;
      if (!times.resolved || !(excess > 1)) continue;
      size_t top = 0;
      while (top + 1 < more.size() && record.scales[top].spacing * kSegmentLooks / 2 < times.window)
        ++top;
      const double wanted = std::min(kMostGrowth, kMargin * excess * excess) *
                            static_cast<double>(record.scales[top].segments);
      for (size_t at = 0; at <= top; ++at)
        more[at] =
            std::max(more[at], std::ceil(wanted / std::exp2(static_cast<double>(top - at) / 2)) -
                                   static_cast<double>(record.scales[at].segments));
    }
    double work = 0;
    for (size_t at = 0; at < more.size(); ++at)
      work += more[at] * work_of({record.scales[at].spacing, 1});
    for (size_t at = 0; work > 0 && at < more.size(); ++at) {
      const auto segments = static_cast<uint64_t>(more[at] * std::clamp(left / work, 0.0, 1.0));
      if (segments != 0) record.planned.push_back({record.scales[at].spacing, segments});
    }
  }

  Target& target_;
  const Sampler& sampler_;
  uint64_t chains_;
  CorrelationGoal goal_;
  Gauge gauge_;
  bool order_vanishes_ = false;  ///< Its average over the group is 0.
};

/// Chains that were not stationary show it by an invariant whose mean moves.
bool has_drifted(std::span<const LagScale> scales) {
  const auto change = [&](size_t left_out) {
    return scales.back().mean(kernels::kInvariantSeries, kernels::kFirstMoment, left_out) -
           scales.front().mean(kernels::kInvariantSeries, kernels::kFirstMoment, left_out);
  };
  // A change of less than this share of a standard deviation moves no time by a percent.
  constexpr double kHarmless = 0.1;
  const double mean =
      scales.back().mean(kernels::kInvariantSeries, kernels::kFirstMoment, SIZE_MAX);
  const double variance =
      scales.back().mean(kernels::kInvariantSeries, kernels::kSecondMoment, SIZE_MAX) - mean * mean;
  std::vector<double> changes(scales[0].groups());
  for (size_t group = 0; group < changes.size(); ++group) changes[group] = change(group);
  return std::pow(change(SIZE_MAX) / kHarmless, 2) > variance &&
         Disagreement(1, static_cast<double>(changes.size()))(
             {change(SIZE_MAX), jackknife_error(changes)}, {});
}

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
  // A batch counts its chains in 32 bits, and the sums of more would gain nothing.
  constexpr uint64_t kMostChains = 1 << 24;
  if (chains > kMostChains)
    reject("autocorrelations take at most {} --chains", fmt::group_digits(kMostChains));
  return round_up(std::max(chains, target.fewest_chains(sampler)), kernels::kTileChains);
}

Autocorrelation measure_autocorrelation(Target& target, const Sampler& sampler,
                                        std::span<const uint64_t> starts, CorrelationGoal goal,
                                        const std::string& name) {
  const uint64_t chains = starts.size() / target.model.layout().words();
  Correlator correlator(target, sampler, chains, goal);
  const Record record =
      target.context.checkpoint.stage(name, [&] { return correlator.run(starts); });
  Autocorrelation result{sampler,
                         chains,
                         record.steps,
                         record.step_seconds,
                         record.move_seconds,
                         correlator.times_of(record),
                         record.cut_short};
  if (!record.scales.empty() && has_drifted(record.scales))
    result.doubts.add(Code::kStartNotForgotten,
                      fmt::format("{}: the mean {} drifted, so the chains did not begin stationary",
                                  sampler.name(), target.model.invariant_name()));
  return result;
}

}  // namespace orbitmc
