#include "host/policy/growth.hpp"

namespace orbitmc {

double work_to_goal(const Outcome& last, const Goal& goal, bool has_ended) {
  // A run in doubt has not yet seen all of its variance.
  constexpr double kDoubt = 10;
  const double ratio = last.error / goal.error;
  if (!last.doubts.empty()) return kDoubt * last.work * std::max(1.0, ratio * ratio);
  return has_ended && ratio <= 1 ? 0 : last.work * ratio * ratio;
}

bool clusters_pay(const Outcome& plain, const Outcome& moved) {
  // Errors are themselves good to about a tenth.
  constexpr double kLargestRatio = 0.8;
  return moved.error < kLargestRatio * plain.error ||
         (!plain.doubts.empty() && moved.doubts.empty()) ||
         (plain.found && moved.found && Disagreement()(*plain.found, *moved.found));
}

Growth growth_after(const Outcome& last, const Goal& goal, double seconds_left) {
  // Aiming this far below the goal lets nearly every run that was sized for it meet it.
  constexpr double kMargin = 0.8;
  // The error of a run in doubt says little, so the next is at least this much larger.
  constexpr double kGrowthInDoubt = 4;
  // Further than this, an error cannot be extrapolated.
  constexpr double kLargestLeap = 24;
  // A run that is barely larger than the last is not worth its cost.
  constexpr double kLeastUsefulGrowth = 1.5;
  // The rest of the time is for a run that is slower than foreseen.
  constexpr double kTimeUsed = 0.9;

  const bool is_met = last.error <= goal.error;
  const bool is_sound = last.doubts.empty();
  if (last.may_be_last && is_met && is_sound) return {};
  const double ratio = last.error / (kMargin * goal.error);
  const double wanted =
      std::max({ratio * ratio, is_sound ? 1 : kGrowthInDoubt, goal.least_work / last.work});
  const double by_budget = goal.binding && !is_met ? wanted : goal.work_budget / last.work;
  const double by_time = seconds_left <= 0 ? 0 : kTimeUsed * seconds_left / last.seconds;
  const double allowed = std::min({wanted, by_budget, by_time});
  if (allowed < std::min(wanted, kLeastUsefulGrowth))
    return {.is_cut_short = by_time < by_budget && !(is_met && is_sound)};
  // The leaps are equal, so that the runs before the last cost a small share of it.
  const double leaps = std::max(1.0, std::ceil(std::log(allowed) / std::log(kLargestLeap)));
  return {.factor = leaps == 1 ? allowed : std::pow(allowed, 1 / leaps), .may_be_last = leaps == 1};
}

}  // namespace orbitmc
