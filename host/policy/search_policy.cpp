#include "host/policy/search_policy.hpp"

#include <numeric>

namespace orbitmc {
namespace {

/// Chains follow a hot model with ease, so the steps go where it freezes.
std::vector<double> colder_path(const SearchRun& last, size_t steps) {
  std::vector<double> spreads = last.sums.annealing.spreads();
  const double length = std::accumulate(spreads.begin(), spreads.end(), 1e-300);
  double covered = 0;
  for (double& spread : spreads) {
    covered += spread;
    spread *= std::pow(covered / length, 2);
  }
  return respace_path(last.plan.path, spreads, steps);
}

}  // namespace

Next<AnnealPlan> SearchPolicy::next(std::span<const SearchRun> runs, double seconds_left) const {
  constexpr size_t kFirstSteps = 32;
  // The replicas agree once each of so many runs in a row has found the best in all of them.
  constexpr size_t kAgreeingRuns = 3;
  constexpr double kGrowth = 4, kTimeUsed = 0.92;
  if (runs.empty()) {
    constexpr uint64_t kUnit = uint64_t{kSearchReplicas} * kernels::kColumnChains;
    return {.plan = AnnealPlan{.path = respace_path({0, 1}, {1}, kFirstSteps),
                               .replicas = kSearchReplicas,
                               .population = static_cast<uint32_t>((chains + kUnit - 1) / kUnit *
                                                                   kernels::kColumnChains)}};
  }
  const SearchRun& last = runs.back();
  if (!last.sums.is_whole) return {.growth = {.is_cut_short = true}};
  double best = first_score;
  double spent = 0;
  size_t agreeing = 0;
  for (const SearchRun& run : runs) {
    const auto [worst, own] = std::ranges::minmax(run.sums.bests);
    if (!reaches(best, own)) agreeing = 0;
    best = std::max(best, own);
    agreeing = reaches(worst, best) ? agreeing + 1 : 0;
    spent += run.work;
  }
  if (reaches(best, bound) || (steps ? runs.size() > 1 : agreeing >= kAgreeingRuns)) return {};
  const double room =
      work_budget ? (*work_budget - spent) / last.work : kTimeUsed * seconds_left / last.seconds;
  // The last run takes all that is left, rather than leave too little for another.
  const double growth = room < kGrowth * (kGrowth + 2) ? room : kGrowth;
  if (growth < 1 && !steps) return {};
  AnnealPlan plan = last.plan;
  const double longer =
      std::clamp<double>(growth * static_cast<double>(plan.steps()), 1, kMostPathSteps);
  plan.path = colder_path(last, steps.value_or(static_cast<size_t>(longer)));
  return {.plan = std::move(plan)};
}

}  // namespace orbitmc
