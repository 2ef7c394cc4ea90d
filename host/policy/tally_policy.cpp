#include "host/policy/tally_policy.hpp"

namespace orbitmc {

TallyPlan TallyPolicy::fitted(AnnealPlan replicas, double draws, uint64_t thin) const {
  if (replicas.population % unit != 0) {
    const uint64_t groups = (replicas.chains() + unit - 1) / unit;
    replicas.population += unit - replicas.population % unit;
    replicas.replicas = std::max<uint64_t>(kFewestReplicas, groups * unit / replicas.population);
  }
  TallyPlan plan{.replicas = std::move(replicas),
                 .draws = given.steps ? *given.steps / thin : static_cast<uint64_t>(draws),
                 .thin = thin};
  const uint64_t usual = plan.draws * thin / (start == StartKind::kGiven ? 2 : 8);
  plan.burn_in =
      std::max(least_burn_in, given.burn_in.value_or(start == StartKind::kExact ? 0 : usual));
  return plan;
}

// From one start only longer chains help. From drawn ones, more chains weigh the modes better.
TallyPlan TallyPolicy::grown(const TallyPlan& last, double growth) const {
  // This power of the growth goes to more chains.
  constexpr double kWideningShare = 0.75;
  const bool widens =
      !given.chains && (last.anneals() || start == StartKind::kExact || given.steps);
  const double widening = widens ? std::pow(growth, given.steps ? 1 : kWideningShare) : 1;
  AnnealPlan replicas = last.replicas;
  const double population = std::min<double>(replicas.population * widening, kLargestPopulation);
  replicas.population = static_cast<uint32_t>(std::round(population / unit)) * unit;
  const double lengthening =
      given.steps ? 1 : std::max(1.0, growth * last.replicas.population / replicas.population);
  if (last.anneals() && tuned && !given.steps)
    replicas.path = respace_path(*tuned, lengthening * static_cast<double>(replicas.steps()), {});
  return fitted(std::move(replicas), lengthening * static_cast<double>(last.draws), last.thin);
}

Next<TallyPlan> TallyPolicy::next(const TallyPlan& last, const Outcome& outcome, const Goal& goal,
                                  double seconds_left) const {
  if (given.steps && (given.chains || !goal.binding)) return {};
  const Growth growth = growth_after(outcome, goal, seconds_left);
  if (!growth.factor) return {.growth = growth};
  TallyPlan plan = grown(last, *growth.factor);
  const bool is_no_larger =
      plan.replicas.chains() <= last.replicas.chains() && plan.draws <= last.draws;
  if (growth.factor > kEvidentGrowth && is_no_larger) return {};
  return {.plan = std::move(plan), .growth = growth};
}

}  // namespace orbitmc
