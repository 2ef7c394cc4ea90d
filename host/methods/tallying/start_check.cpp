#include "host/methods/tallying/start_check.hpp"

#include <unordered_map>

#include "host/methods/annealing/tuner.hpp"
#include "host/methods/perfect/perfect.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// The doubt, if any, that chains which saw this have not forgotten their start.
Notices conflict(const Model& model, Chances seen, Chances expected, std::string_view source) {
  const Estimate mean = seen.diagnosis.invariant;
  std::string gap;
  if (const auto point = widest_conflict(seen, expected)) {
    gap = fmt::format("{}{} {} {:.3g} of the time, against {:.3g}", model.factors ? "" : "vertex ",
                      excerpt(model.point_name(*point)), model.factors ? "holds" : "is occupied",
                      seen.of(*point).value, expected.of(*point).value);
  } else if (Disagreement()(mean, expected.diagnosis.invariant)) {
    gap = fmt::format("the mean {} is {:.4g}, against {:.4g}", model.invariant_name(), mean.value,
                      expected.diagnosis.invariant.value);
  }
  Notices found;
  if (!gap.empty())
    found.add(Code::kStartNotForgotten,
              fmt::format("the chains have not forgotten their start: {} {}", gap, source));
  return found;
}

}  // namespace

double usual_check_work(Target& target) {
  // On a larger model this buys no annealing that could be trusted.
  constexpr uint32_t kMostCheckedVariables = 20'000;
  constexpr double kUsualWork = 2e9;
  return target.model.variables() > kMostCheckedVariables
             ? 0
             : std::max(kUsualWork, least_check_work(target));
}

double least_check_work(Target& target) {
  constexpr double kLeastSweeps = 200;
  return kLeastSweeps * kernels::kTileChains * target.sweep_work();
}

Notices unchecked_start(Target& target) {
  Notices doubt;
  if (target.may_lock()) {
    doubt.add(Code::kMayLock,
              "hard constraints may lock single-site moves in, and no stationary run was there to "
              "compare with");
  } else {
    doubt.add(Code::kUnconfirmed, "nothing could check that the chains have forgotten their start");
  }
  return doubt;
}

symmetry::Orbits split_by_start(Target& target, const symmetry::Orbits& orbits,
                                const State& start) {
  const Model& model = target.model;
  symmetry::Orbits classes;
  std::unordered_map<uint64_t, uint32_t> numbers;
  for (uint32_t point = 0; point < model.points(); ++point) {
    const uint32_t variable = model.variable_of(point);
    const bool at_start = model.layout().get(start.data(), variable) == model.value_of(point);
    const uint64_t key = uint64_t{orbits.orbit_of[point]} << 32 |
                         target.sweep_plan().colours[variable] << 1 | (at_start ? 1 : 0);
    classes.orbit_of.push_back(numbers.try_emplace(key, numbers.size()).first->second);
    classes.sizes.resize(numbers.size());
    ++classes.sizes[classes.orbit_of.back()];
  }
  return classes;
}

StartCheck::StartCheck(Target& target, std::string name, const symmetry::Orbits& orbits,
                       double work)
    : target_(target), name_(std::move(name)), orbits_(orbits), work_(work) {}

std::optional<Diagnosis> StartCheck::run_stationary_chains() {
  // Each chain makes this many draws, and as many sweeps before them for copies to draw apart.
  constexpr uint64_t kDraws = 16;
  if (work_ < least_check_work(target_)) return std::nullopt;
  TallyPlan plan{
      .replicas = shape_replicas(kernels::kTileChains), .burn_in = kDraws, .draws = kDraws};
  const bool is_perfect = find_exact_draws(
      target_, {.summing = work_ / 4, .each = work_ / 2 / kernels::kTileChains}, name_ + "/block");
  if (!is_perfect) {
    AnnealTuner tuner(target_, name_ + "/tuning",
                      {.goal = {.error = kGoalOfStarts.error,
                                .work_budget = work_,
                                .time_share = kGoalOfStarts.time_share}});
    tuner.grow();
    plan.replicas = tuner.latest().plan;
  }
  const Starts perfect = [this](const ChainRange& range) { return perfect_states(target_, range); };
  const auto occupancy = tally_occupancy(target_, name_ + (is_perfect ? "/perfect" : "/tallies"),
                                         plan, {.classes = orbits_, .starts = perfect});
  if (!occupancy || !occupancy->annealing_doubts().empty()) return std::nullopt;
  return diagnose(target_.model, *occupancy, orbits_, orbits_);
}

Notices StartCheck::compare(const Diagnosis& seen, const symmetry::Orbits& classes) {
  if (!std::exchange(tried_, true)) reference_ = run_stationary_chains();
  if (!reference_) return unchecked_start(target_);
  return conflict(target_.model, {classes, seen}, {orbits_, *reference_}, "from stationary starts");
}

Notices StartCheck::problems(const Occupancy& occupancy, const symmetry::Orbits& classes) {
  const Model& model = target_.model;
  const Diagnosis seen = diagnose(model, occupancy, classes, classes);
  const Notices uneven =
      conflict(model, {classes, seen}, {orbits_, diagnose(model, occupancy, classes, orbits_)},
               "for its whole orbit");
  return uneven.empty() ? compare(seen, classes) : uneven;
}

Notices StartCheck::problems(const State& states, double mean) {
  const Model& model = target_.model;
  const StateLayout layout = model.layout();
  if (states.size() < kernels::kColumnChains * layout.words()) return unchecked_start(target_);
  std::vector<double> invariants;
  std::vector<double> counts(model.points());
  for (size_t at = 0; at < states.size(); at += layout.words()) {
    invariants.push_back(model.invariant(&states[at]));
    for (uint32_t point = 0; point < counts.size(); ++point)
      counts[point] +=
          layout.get(&states[at], model.variable_of(point)) == model.value_of(point) ? 1 : 0;
  }
  const auto chains = static_cast<double>(invariants.size());
  // The mean gets the error of one tile's last draws, so a start that shifts it less is forgiven.
  Diagnosis seen{.invariant = {mean, std::sqrt(variance_of(invariants) /
                                               std::min<double>(chains, kernels::kTileChains)) +
                                         target_.rounding()},
                 .effective_replicas = chains};
  for (const double count : counts) seen.orbits.push_back(share_of_draws(count, chains));
  return compare(seen, symmetry::point_orbits({}, model.points()));
}

}  // namespace orbitmc
