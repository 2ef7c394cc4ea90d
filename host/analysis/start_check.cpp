#include "host/analysis/start_check.hpp"

#include <unordered_map>

#include "host/analysis/anneal_tuning.hpp"

namespace orbitmc {

StartCheck::StartCheck(Engine& engine, const symmetry::Orbits& orbits, const State& start,
                       bool within_orbits)
    : engine_(engine), orbits_(orbits), classes_(orbits) {
  if (!within_orbits) return;
  classes_.sizes.clear();
  std::unordered_map<uint64_t, uint32_t> numbers;
  for (uint32_t vertex = 0; vertex < orbits.orbit_of.size(); ++vertex) {
    const uint64_t key = uint64_t{orbits.orbit_of[vertex]} << 32 |
                         engine.sweep_plan().colours[vertex] << 1 |
                         static_cast<uint32_t>(contains(start.data(), vertex));
    classes_.orbit_of[vertex] = numbers.try_emplace(key, numbers.size()).first->second;
    classes_.sizes.resize(numbers.size());
    ++classes_.sizes[classes_.orbit_of[vertex]];
  }
}

const std::optional<Diagnosis>& StartCheck::annealed() {
  constexpr Goal kGoal{0.06, 2e9, false};
  constexpr uint64_t kDraws = 16;
  // On a larger model this budget buys no annealing that could be trusted.
  constexpr uint32_t kMostVariables = 20'000;
  if (std::exchange(tried_, true) || engine_.model().variables() > kMostVariables) return annealed_;
  const TunedAnnealing tuned = tune_annealing(engine_, {kGoal, std::nullopt, std::nullopt, 1});
  const auto occupancy =
      tally_occupancy(engine_, {tuned.plan, {}, Step::kSweep, kDraws, kDraws, 1}, orbits_, false);
  if (occupancy && occupancy->annealing_problems.empty()) {
    annealed_ = diagnose(engine_.model(), *occupancy, orbits_, orbits_);
  }
  return annealed_;
}

std::optional<std::string> StartCheck::problem(const Occupancy& occupancy,
                                               const Diagnosis& diagnosis) {
  const std::string lead = "the chains have not forgotten their start: ";
  if (const auto conflict =
          find_conflict(engine_.model(), occupancy, classes_, orbits_, diagnosis)) {
    return lead + *conflict + " for its whole orbit";
  }
  const std::optional<Diagnosis>& reference = annealed();
  if (!reference) return std::nullopt;
  const auto conflict = find_conflict(engine_.model(), occupancy, classes_, orbits_, *reference);
  return conflict ? std::optional(lead + *conflict + " from annealed starts") : std::nullopt;
}

}  // namespace orbitmc
