#include "host/analysis/common/escalation.hpp"

#include <cmath>

namespace orbitmc {

/// The rest of the time is for a run that is slower than foreseen.
constexpr double kTimeUsed = 0.9;

/// The error of a run with problems says little, so the next is at least this much larger.
constexpr double kUnhealthyGrowth = 4;

double Escalation::work_to_goal(const Outcome& outcome, bool last) const {
  // A run with problems has not yet seen all of its variance.
  constexpr double kDoubt = 10;
  const double ratio = outcome.error / goal_.error;
  if (!outcome.healthy) return kDoubt * outcome.work * std::max(1.0, ratio * ratio);
  return last && ratio <= 1 ? 0 : outcome.work * ratio * ratio;
}

std::optional<double> Escalation::growth_after(const Outcome& outcome) {
  // Aiming this far below the goal lets nearly every run that was sized for it meet it.
  constexpr double kMargin = 0.8;
  constexpr double kLargestLeap = 24;  // further than this, an error cannot be extrapolated
  // A run that is barely larger than the last is not worth its cost.
  constexpr double kLeastUsefulGrowth = 1.5;
  const bool met = outcome.error <= goal_.error;
  if (sized_to_finish_ && met && outcome.healthy) return std::nullopt;

  const double ratio = outcome.error / (kMargin * goal_.error);
  const double wanted = std::max(
      {ratio * ratio, outcome.healthy ? 1 : kUnhealthyGrowth, goal_.least_work / outcome.work});
  const double by_budget = goal_.binding && !met ? wanted : goal_.work_budget / outcome.work;
  const double by_time =
      monitor_.out_of_time() ? 0 : kTimeUsed * (stop_at_ - monitor_.seconds()) / outcome.seconds;
  const double allowed = std::min({wanted, by_budget, by_time});
  if (allowed < std::min(wanted, kLeastUsefulGrowth)) {
    cut_short_ = by_time < by_budget && !(met && outcome.healthy);
    return std::nullopt;
  }
  // The leaps are equal, so that the runs before the last cost a small share of it.
  const double leaps = std::max(1.0, std::ceil(std::log(allowed) / std::log(kLargestLeap)));
  sized_to_finish_ = leaps == 1;
  return leaps == 1 ? allowed : std::pow(allowed, 1 / leaps);
}

}  // namespace orbitmc
