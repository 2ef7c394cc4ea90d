#include "host/answers/mixing/bracket.hpp"

#include "host/answers/checked/starts.hpp"
#include "host/methods/autocorrelation/autocorrelation.hpp"
#include "host/methods/optimum/search_by_annealing.hpp"
#include "host/methods/perfect/meeting_times.hpp"
#include "host/model/error.hpp"
#include "host/statistics/distance_bounds.hpp"

namespace orbitmc {
namespace {

/// In bit-sliced updates, at an effort of 1. The upper end needs a thousand groups, and gets the
/// most.
constexpr double kWorkAbove = 3e11, kWorkOfStarts = 6e10, kWorkOfRelaxation = 6e10;
/// The other half is for the lower end, whose tests are each of over four standard errors.
constexpr double kRiskAbove = (1 - kBracketConfidence) / 2;

struct Contrast {
  std::vector<uint64_t> steps;
  std::vector<double>
      distances;  ///< These are lower bounds on that between the laws from two starts.

  void transfer(Archive& archive) { archive("steps", steps, "distances", distances); }
};

/// Follows chains from two starts for as long as some statistic tells them apart by over `least`.
Contrast contrast(Target& target, const std::string& name, const Sampler& sampler,
                  std::span<const State> starts, double least, double work, double seconds) {
  // With so many, a distance of a few percent shows.
  constexpr uint64_t kAmpleChains = 1 << 15, kLeastPasses = 64;
  const Sampler plain = sampler.plain();
  const double pass_work = 2 * target.pass_work(plain);
  const uint64_t count = correlated_chains(
      target, plain,
      std::min(kAmpleChains, static_cast<uint64_t>(work / pass_work / kLeastPasses)));
  const double most_steps = work / target.work_of({plain, 2.0 * static_cast<double>(count), 1});
  const RunSpec spec{
      .activity = sampler.name() + ": extreme starts",
      .load = {.sampler = plain, .chains = static_cast<double>(count), .steps = most_steps},
      .likely_share = 0,
      .sets = 2,
      .batching = Batching::kNever,
      .seconds = seconds,
      .is_resumable = false};
  const Statistics statistics(target.model, target.order(), sampler, starts[0]);
  const auto read = [&](const Pacer& side) {
    return statistics.of(side.chains().read(), side.chains().invariants());
  };
  const uint64_t pass = plain.steps_per_pass(target.model);
  Contrast found;
  Run(target.context, name).go(target, spec, found, [&](Batch& batch) {
    Pacer& one = batch.start(starts_at(starts[0]));
    Pacer& other = batch.start(starts_at(starts[1]), count);
    for (uint64_t step = std::max<uint64_t>(1, pass / 4); static_cast<double>(step) <= most_steps;
         step += 1 + step / (step < 8 * pass ? 2 : 8)) {
      if (!one.advance_to(step) || !other.advance_to(step)) break;
      const auto ours = read(one);
      const double distance =
          best_statistic_bound(ours, read(other), target.group_chains(plain)).low;
      if (distance <= least) break;
      found.steps.push_back(step);
      found.distances.push_back(distance);
    }
    return true;
  });
  return found;
}

}  // namespace

void Bracketing::bound_above(const Sampler& sampler, double seconds, Bracket& bracket) {
  const std::optional<Sampler> bounded = target_.with_bounds(sampler);
  Notices& warnings = target_.context.warnings;
  if (!bounded) {
    return warnings.add(
        Code::kNoUpperBound,
        fmt::format(
            "{} has no bounding chain on this model, so its mixing time has only a lower bound",
            sampler.name()));
  }
  const auto [entry, is_new] = above_.try_emplace(bounded->key);
  if (is_new) {
    const Meetings meetings = time_meetings(target_, *bounded, epsilon_, kRiskAbove,
                                            {.work = effort_ * kWorkAbove, .seconds = seconds});
    entry->second.upper = proven_mixing_time(meetings, epsilon_, kRiskAbove);
    for (size_t at = 0;
         meetings.groups != 0 && at < meetings.steps.size() && meetings.apart[at] > 0; ++at)
      entry->second.at_most.emplace_back(meetings.steps[at], meetings.apart[at]);
  }
  bracket.upper = entry->second.upper;
  bracket.at_most = entry->second.at_most;
  if (!bracket.upper)
    warnings.add(Code::kNoUpperBound,
                 fmt::format("{}: the bounding chains did not meet within the budget, so the "
                             "mixing time has only a lower bound",
                             sampler.name()));
}

/// These are a heavy state, the empty one, and the image of the first that is furthest from it.
const std::vector<State>& Bracketing::extreme_starts() {
  constexpr double kSearchWork = 1e9;
  constexpr size_t kImagesTried = 16;
  if (!extremes_.empty()) return extremes_;
  const Model& model = target_.model;
  const auto order = target_.order();
  const State heavy = order ? order->pattern : good_states(target_, "extremes", kSearchWork)[0];
  State images;
  for (size_t image = 0; image < kImagesTried; ++image)
    images.insert(images.end(), heavy.begin(), heavy.end());
  target_.symmetries.scatter(images, target_.context.fresh_streams());
  if (order) {
    // The other ordered state need be no image of this one, as on a grid of odd side.
    images.resize(heavy.size());
    for (uint32_t variable = 0; variable < model.variables(); ++variable)
      model.layout().set(images.data(), variable, 1 - model.layout().get(heavy.data(), variable));
  }
  const uint64_t* furthest = images.data();
  for (const uint64_t* image = furthest; image != images.data() + images.size();
       image += heavy.size()) {
    if (model.layout().distance(image, heavy.data()) >
        model.layout().distance(furthest, heavy.data()))
      furthest = image;
  }
  return extremes_ = {target_.start_state("empty"), heavy,
                      State(furthest, furthest + heavy.size())};
}

// The laws from two starts are at most twice as far apart as the worse is from the stationary one.
void Bracketing::compare_starts(const Sampler& sampler, double seconds, Bracket& bracket) {
  const std::vector<State>& starts = extreme_starts();
  for (const size_t first : {0, 1}) {
    if (starts[first] == starts[first + 1]) continue;
    const Contrast found = contrast(target_, fmt::format("contrasts/{}/{}", done_, first), sampler,
                                    std::span(starts).subspan(first, 2), 2 * epsilon_,
                                    effort_ * kWorkOfStarts / 2, seconds / 2);
    if (found.steps.empty() || found.steps.back() < bracket.lower) continue;
    bracket.lower = found.steps.back() + 1;
    bracket.at_least.clear();
    for (size_t at = 0; at < found.steps.size(); ++at)
      bracket.at_least.emplace_back(found.steps[at], found.distances[at] / 2);
  }
}

void Bracketing::bound_by_relaxation(const Sampler& sampler, double share_of_time,
                                     Bracket& bracket) {
  // A tenth is as fine as a bracket needs.
  constexpr double kError = 0.1;
  if (!sampler.is_random_scan() || epsilon_ >= 0.5 || target_.context.monitor.out_of_time()) return;
  const uint64_t chains =
      correlated_chains(target_, sampler, kFewestGroups * kernels::kTileChains / 8);
  const double work = effort_ * kWorkOfRelaxation;
  // With a budget for fewer passes than this, the starts would cost more than they could show.
  constexpr double kLeastPasses = 32;
  if (work < kLeastPasses * static_cast<double>(chains) * target_.pass_work(sampler)) return;
  if (!stationary_) stationary_ = stationary_starts(target_, chains, "stationary");
  const Autocorrelation found =
      measure_autocorrelation(target_, fmt::format("relaxation/{}", done_),
                              {.sampler = sampler,
                               .chains = chains,
                               .starts = stationary_,
                               .error = kError,
                               .budget = target_.context.budget(work, share_of_time)});
  for (const CorrelationTimes& times : found.observables) {
    if (found.doubts.empty())
      bracket.lower = std::max(bracket.lower, static_cast<uint64_t>((times.least_relaxation - 1) *
                                                                    std::log(0.5 / epsilon_)));
  }
}

Bracket Bracketing::of(const Sampler& named, double share_of_time) {
  Monitor& monitor = target_.context.monitor;
  const Sampler sampler = named.in_order(true);
  const double seconds = share_of_time * monitor.seconds_left();
  Bracket bracket;
  compare_starts(sampler, seconds / 4, bracket);
  bound_above(sampler, seconds / 2, bracket);
  bound_by_relaxation(sampler, share_of_time / 4, bracket);
  if (monitor.out_of_time())
    target_.context.warnings.add(Code::kTimeLimit,
                                 monitor.stopped(sampler.name() + " with a wider bracket"));
  ++done_;
  return bracket;
}

}  // namespace orbitmc
