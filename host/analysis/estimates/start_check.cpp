#include "host/analysis/estimates/start_check.hpp"

#include <unordered_map>

#include "host/analysis/annealing/anneal_tuning.hpp"

namespace orbitmc {

Notices unchecked_start(Target& target) {
  Notices doubt;
  if (target.may_lock()) {
    doubt.add(Code::kMayLock,
              "hard constraints may lock single-site moves in, and no annealed run was there to "
              "compare with");
  } else {
    doubt.add(Code::kUnconfirmed, "nothing could check that the chains have forgotten their start");
  }
  return doubt;
}

StartCheck::StartCheck(Target& target, const symmetry::Orbits& orbits, const State& start,
                       bool within_orbits)
    : target_(target), orbits_(orbits), classes_(orbits) {
  if (!within_orbits) return;
  classes_.sizes.clear();
  std::unordered_map<uint64_t, uint32_t> numbers;
  const Model& model = target.model;
  for (uint32_t point = 0; point < model.points(); ++point) {
    const uint32_t variable = model.variable_of(point);
    const bool at_start = model.layout().get(start.data(), variable) == model.value_of(point);
    const uint64_t key = uint64_t{orbits.orbit_of[point]} << 32 |
                         target.sweep_plan().colours[variable] << 1 | (at_start ? 1 : 0);
    classes_.orbit_of[point] = numbers.try_emplace(key, numbers.size()).first->second;
    classes_.sizes.resize(numbers.size());
    ++classes_.sizes[classes_.orbit_of[point]];
  }
}

const std::optional<Diagnosis>& StartCheck::annealed() {
  // A check should cost a fraction of a second. It needs only rough weights of the modes.
  constexpr Goal kGoal{0.06, 2e9, false, 0.25};
  // Of each chain, and as many sweeps before them for copies to draw apart.
  constexpr uint64_t kDraws = 16;

  if (std::exchange(tried_, true) || target_.model.variables() > kMostCheckedVariables)
    return annealed_;
  const TunedAnnealing tuned = tune_annealing(target_, "start-check/tuning", {kGoal});
  OccupancyPlan plan{{tuned.plan, kDraws, kDraws, 1}, {}, kSweep};
  target_.context.checkpoint.pin("start-check/plan", plan);
  const auto occupancy = tally_occupancy(target_, "start-check/run", plan, orbits_, false);
  if (occupancy && occupancy->annealing_problems.empty()) {
    annealed_ = diagnose(target_.model, *occupancy, orbits_, orbits_);
  }
  return annealed_;
}

Notices StartCheck::problems(const Occupancy& occupancy, const Diagnosis& diagnosis) {
  Notices found;
  const auto compare = [&](const Diagnosis& reference, const char* with) {
    if (const auto conflict = find_conflict(target_.model, occupancy, classes_, orbits_, reference))
      found.add(Code::kStartNotForgotten,
                "the chains have not forgotten their start: " + *conflict + with);
  };
  compare(diagnosis, " for its whole orbit");
  if (!found.empty()) return found;
  if (const std::optional<Diagnosis>& reference = annealed()) {
    compare(*reference, " from annealed starts");
  } else {
    found = unchecked_start(target_);
  }
  return found;
}

}  // namespace orbitmc
