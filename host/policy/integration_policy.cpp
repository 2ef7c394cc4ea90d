#include "host/policy/integration_policy.hpp"

#include <fmt/format.h>

#include <numeric>

namespace orbitmc {
namespace {

/// A first run takes about this much work, if its nodes can have from 4 to 32 sweeps.
constexpr double kFirstWork = 5e8, kLeastSweeps = 4, kMostFirstSweeps = 32;
constexpr double kClusterCost = 2;
/// Chains are added once nodes have so many sweeps, or the second number if they lag.
constexpr double kAmpleSweeps = 256, kMostSweeps = 1e5;

bool lags(const Integral& integral) {
  // A lag of more than so many of its errors is no accident.
  constexpr double kEvidentLag = 3;
  return std::abs(integral.lag.value) > kEvidentLag * integral.lag.std_error;
}

/// The edges of a run with `growth` times the work. `lag_is_known` says that it is no pilot's.
std::vector<double> finer_edges(const IntegrationRun& last, double growth, bool lag_is_known) {
  // The rule may keep this share of the error.
  constexpr double kShareOfRule = 0.3, kMostPanels = 32;
  const Integral& integral = last.sums.integral;
  const std::vector<double>& old = last.plan.edges;
  std::vector<double> edges = old;
  const double allowed = kShareOfRule * integral.noise / std::sqrt(growth) /
                         std::sqrt(static_cast<double>(integral.rule_errors.size()));
  const double sweeps = growth * static_cast<double>(last.plan.steps()) / 2;
  for (size_t panel = 0; panel < integral.rule_errors.size(); ++panel) {
    const auto panels = static_cast<double>(edges.size());
    // Nodes that would be left with too few sweeps to settle would lose more than the rule gains.
    const bool has_room = sweeps / (panels * kPanelNodes) >= 2 * kMostFirstSweeps;
    const double limit = has_room ? allowed : std::hypot(integral.noise, integral.lag.value);
    if (panels <= kMostPanels && integral.rule_errors[panel] > limit)
      edges.push_back((old[panel] + old[panel + 1]) / 2);
  }
  // Chains lag where a transition is near, and their lag hides how sharply the slope bends there.
  if (lag_is_known && last.plan.mean_sweeps() * growth > kAmpleSweeps &&
      edges.size() < kMostPanels) {
    const std::vector<NodeMeans>& nodes = last.sums.nodes;
    const auto slowest = std::ranges::max_element(nodes, {}, &NodeMeans::lag) - nodes.begin();
    const double from = old[slowest / kPanelNodes];
    const double width = old[slowest / kPanelNodes + 1] - from;
    edges.push_back(from + width * (slowest % kPanelNodes < kPanelNodes / 2 ? 0.25 : 0.75));
  }
  std::ranges::sort(edges);
  return edges;
}

// The noise is least if a node's share goes with its weight and the spread of one sweep's mean
// (Neyman). The lag is least if it goes with the root of the weight and of one sweep's lag. Both
// are taken from the two old nodes around it, and each counts as much as it did in the error.
std::vector<double> shares_of(std::span<const QuadratureNode> nodes, const IntegrationRun& last) {
  // So much is spread evenly, for what a short run could not show.
  constexpr double kEvenShare = 0.25;
  const std::vector<QuadratureNode> old = nodes_between(last.plan.edges);
  std::array<std::vector<double>, 2> wants;
  for (const QuadratureNode& node : nodes) {
    const size_t after = std::clamp<size_t>(
        std::ranges::lower_bound(old, node.x, {}, &QuadratureNode::x) - old.begin(), 1,
        old.size() - 1);
    double variance = 0;
    double lag = 0;
    for (const size_t at : {after - 1, after}) {
      const auto& [up, down] = last.sums.nodes[at].passes;
      const auto sweeps = static_cast<double>(last.plan.sweeps[at]);
      variance += sweeps * (variance_of(up) + variance_of(down));
      lag += sweeps * last.sums.nodes[at].lag();
    }
    wants[0].push_back(node.weight * std::sqrt(variance) + std::numeric_limits<double>::min());
    wants[1].push_back(std::sqrt(node.weight * lag) + std::numeric_limits<double>::min());
  }
  const Integral& integral = last.sums.integral;
  const double of_lag =
      lags(integral) ? 1 - integral.noise / std::hypot(integral.noise, integral.lag.value) : 0;
  std::vector<double> shares(nodes.size(), kEvenShare / static_cast<double>(nodes.size()));
  for (const size_t part : {0, 1}) {
    const double total = std::accumulate(wants[part].begin(), wants[part].end(), 0.0);
    for (size_t at = 0; at < nodes.size(); ++at)
      shares[at] +=
          (1 - kEvenShare) * (part == 0 ? 1 - of_lag : of_lag) * (wants[part][at] / total);
  }
  return shares;
}

}  // namespace

uint64_t IntegrationPlan::steps() const {
  return 2 * std::accumulate(sweeps.begin(), sweeps.end(), uint64_t{0});
}

// A change of node decays in about ten sweeps away from a transition. Near one, half of the run
// must do.
uint64_t IntegrationPlan::burn_in(uint64_t of) const {
  constexpr uint64_t kQuickDecay = 12, kShare = 8;
  return is_slow ? of / 2 : std::min(of / 2, kQuickDecay + of / kShare);
}

double IntegrationPolicy::work_of(const IntegrationPlan& plan) const {
  return static_cast<double>(plan.chains() * plan.steps()) * step_work *
         (plan.clusters ? kClusterCost : 1);
}

IntegrationPlan IntegrationPolicy::first_plan() const {
  const AnnealPlan shape =
      shape_replicas(chains.value_or(uint64_t{kFewestReplicas} * kernels::kColumnChains));
  IntegrationPlan plan{.edges = first_edges,
                       .sweeps = std::vector<uint64_t>(nodes_between(first_edges).size(), 1),
                       .replicas = shape.replicas,
                       .population = shape.population};
  std::ranges::fill(plan.sweeps,
                    std::clamp(kFirstWork / work_of(plan), kLeastSweeps, kMostFirstSweeps));
  return plan;
}

IntegrationPlan IntegrationPolicy::grown(Runs runs, double growth) const {
  const IntegrationRun& last = runs.back();
  const bool is_lagging = lags(last.sums.integral);
  IntegrationPlan plan = last.plan;
  plan.is_slow |= runs.size() > 1 && is_lagging;
  plan.edges = finer_edges(last, growth, runs.size() > 1 && is_lagging);
  const std::vector<QuadratureNode> nodes = nodes_between(plan.edges);
  // Chains double in place of the sweeps, while nodes keep ample ones and no fewer than before.
  // Replicas come first, since they steady the error.
  double sweeps = growth * static_cast<double>(last.plan.steps()) / 2;
  while (!chains && plan.population < kLargestPopulation &&
         sweeps >= static_cast<double>(last.plan.steps())) {
    const bool lacks_replicas = plan.replicas < kUsualReplicas;
    const double ample = lacks_replicas && !is_lagging ? kAmpleSweeps : kMostSweeps;
    if (sweeps / static_cast<double>(nodes.size()) <= 2 * ample) break;
    (lacks_replicas ? plan.replicas : plan.population) *= 2;
    sweeps /= 2;
  }
  plan.sweeps.clear();
  for (const double share : shares_of(nodes, last))
    plan.sweeps.push_back(static_cast<uint64_t>(std::max(kLeastSweeps, std::ceil(sweeps * share))));
  return plan;
}

Growth IntegrationPolicy::growth_of(Runs runs, double seconds_left) const {
  // While the rule is the largest error, small runs find the panels, so that no large one is
  // wasted.
  constexpr double kShareForPanels = 0.02, kGrowthForPanels = 1.5;
  constexpr size_t kMostRuns = 10;
  const IntegrationRun& last = runs.back();
  const Integral& integral = last.sums.integral;
  if (integral.rule_error() > std::max(integral.noise, std::abs(integral.lag.value)) &&
      runs.size() < kMostRuns && last.work < kShareForPanels * goal.work_budget && seconds_left > 0)
    return {.factor = kGrowthForPanels, .may_be_last = last.may_be_last};

  // Finer panels will mend the rule, so the next run is sized for the rest of the error.
  Outcome aimed_at = last;
  if (runs.size() > 1 && last.error > goal.error) {
    aimed_at.error =
        std::sqrt(std::max(0.0, std::pow(last.error, 2) - std::pow(integral.rule_error(), 2)));
    aimed_at.may_be_last = false;
  }
  Growth growth = growth_after(aimed_at, goal, seconds_left);
  if (!growth.factor) return growth;
  const Budget for_lag{.work = least_sweeps / last.plan.mean_sweeps() * last.work,
                       .seconds = seconds_left / 2};
  growth.factor = std::max(*growth.factor, for_lag.sure_work() / last.work);
  if (goal.binding) return growth;
  // The pilots of a large model are not small, so the budget is for all the runs together.
  double spent = 0;
  for (const IntegrationRun& run : runs) spent += run.work;
  const double affordable = (goal.work_budget - spent) / last.work;
  if (affordable < std::min(*growth.factor, kEvidentGrowth)) return {};
  growth.factor = std::min(*growth.factor, affordable);
  return growth;
}

Next<IntegrationPlan> IntegrationPolicy::next(Runs runs, Budget budget) const {
  // A leap that is shorter than the goal needs still shows whether the chains relax.
  constexpr double kLeastLeap = 3;
  if (runs.empty()) return {.plan = first_plan()};
  const Growth growth = growth_of(runs, budget.seconds);
  if (!growth.factor) return {.growth = growth};
  IntegrationPlan plan = grown(runs, *growth.factor);
  if (work_of(plan) <= budget.work) return {.plan = std::move(plan), .growth = growth};
  const double leap = budget.work / runs.back().work;
  if (leap < kLeastLeap) return {.plan = std::move(plan), .waits = true};
  return {.plan = grown(runs, leap),
          .growth = {.factor = leap, .may_be_last = runs.back().may_be_last}};
}

// The difference of the passes measures the lag only if the chains do relax. Then it falls at least
// as fast as noise does. Chains that age, or keep to a phase, do not show that.
IntegrationRun IntegrationPolicy::assess(Runs earlier, IntegrationPlan plan,
                                         IntegrationSums sums) const {
  Integral& integral = sums.integral = integrate(plan.edges, sums.nodes, plan.edges.back());
  const double lag = std::abs(integral.lag.value);
  bool relaxes = false;
  double shift = 0;
  if (!earlier.empty()) {
    const IntegrationPlan& last = earlier.back().plan;
    const Integral& before = earlier.back().sums.integral;
    const double shortening = last.mean_sweeps() / plan.mean_sweeps() /
                              (plan.clusters && !last.clusters ? kClusterCost : 1);
    relaxes = shortening < 1 && lag < std::sqrt(shortening) * std::abs(before.lag.value);
    shift = std::abs(integral.estimate().value - before.estimate().value);
    // If both passes lag on the same side, the estimate moves by more than their difference falls.
    integral.bias_per_lag = relaxes && lags(before)
                                ? std::max(1.0, shift / (std::abs(before.lag.value) - lag))
                                : before.bias_per_lag;
  }
  // The second run mends the rule, and longer chains mend the lag much faster than the noise.
  Outcome outcome{.error = earlier.empty() ? integral.noise : integral.estimate().std_error,
                  .work = work_of(plan),
                  .found = Estimate{integral.estimate().value, integral.noise}};
  if (lags(integral) && !relaxes)
    outcome.doubts.add(
        Code::kChainsLag,
        fmt::format("the chains lag behind the path: two passes along it differ by {:.2g} "
                    "in ln Z, and longer ones were not seen to mend that",
                    2 * lag));
  if (!earlier.empty() && earlier.back().doubts.empty() &&
      Disagreement()(earlier.back().sums.integral.estimate(), integral.estimate()))
    outcome.doubts.add(
        Code::kRunsDisagree,
        fmt::format("ln Z has not settled: a smaller run differed by {:.2g}", shift));
  return {std::move(outcome), std::move(plan), std::move(sums)};
}

std::optional<IntegrationPlan> IntegrationPolicy::with_clusters(const IntegrationRun& last,
                                                                IntegrationPlan plan) {
  // A node needs two moves to show any of their gain, so a short plan may grow to keep them.
  constexpr double kSweepsForMoves = 2 * kClusterSpacing;
  if (plan.clusters || !lags(last.sums.integral) || last.plan.mean_sweeps() < kSweepsForMoves)
    return std::nullopt;
  plan.clusters = true;
  const double cut = plan.mean_sweeps() < 2 * kClusterCost * kSweepsForMoves ? 1 : kClusterCost;
  for (uint64_t& sweeps : plan.sweeps)
    sweeps = static_cast<uint64_t>(std::max(kLeastSweeps, static_cast<double>(sweeps) / cut));
  return plan;
}

}  // namespace orbitmc
