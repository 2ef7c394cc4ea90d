#include "host/analysis/integration/integrator.hpp"

#include <numeric>

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

using kernels::kColumnChains;

/// A first run takes about this much work, if its nodes can have from 4 to 32 sweeps.
constexpr double kFirstWork = 5e8, kLeastSweeps = 4, kMostFirstSweeps = 32;
constexpr double kClusterCost = 2;
/// A lag of more than so many of its errors is no accident.
constexpr double kEvidentLag = 3;

bool lags(const Integral& integral) {
  return std::abs(integral.lag.value) > kEvidentLag * integral.lag.std_error;
}

double mean_sweeps(const IntegrationPlan& plan) {
  return static_cast<double>(plan.steps()) / static_cast<double>(2 * plan.sweeps.size());
}

}  // namespace

uint64_t IntegrationPlan::steps() const {
  return 2 * std::accumulate(sweeps.begin(), sweeps.end(), uint64_t{0});
}

Integrator::Integrator(Target& target, std::string name, Goal goal, std::vector<double> edges,
                       std::optional<uint64_t> chains)
    : target_(target),
      name_(std::move(name)),
      goal_(goal),
      escalation_(goal, target.context.monitor),
      has_fixed_chains_(chains) {
  const AnnealPlan shape =
      shape_replicas(chains.value_or(uint64_t{kFewestReplicas} * kColumnChains));
  plan_ = {edges, std::vector<uint64_t>(nodes_between(edges).size(), 1), shape.replicas,
           shape.population};
  std::ranges::fill(plan_.sweeps,
                    std::clamp(kFirstWork / work_of(plan_), kLeastSweeps, kMostFirstSweeps));
}

// A change of node decays in about ten sweeps away from a transition. Near one, half of the run
// must do.
uint64_t IntegrationPlan::burn_in(uint64_t of) const {
  constexpr uint64_t kQuickDecay = 12, kShare = 8;
  return is_slow ? of / 2 : std::min(of / 2, kQuickDecay + of / kShare);
}

double Integrator::work_of(const IntegrationPlan& plan) const {
  // With no weights and no resampling, a step takes this share of the time that its size foretells.
  constexpr double kOfSlicedSpins = 0.28, kOfOthers = 0.75;
  const double each =
      !target_.model.is_graph() && target_.is_sliced(kSweep) ? kOfSlicedSpins : kOfOthers;
  return static_cast<double>(plan.chains() * plan.steps()) * each * target_.sweep_work() *
         (plan.clusters ? kClusterCost : 1);
}

// The next plan mends the rule, and longer chains mend the lag much faster than the noise.
Escalation::Outcome Integrator::outcome() const {
  return {runs_ == 1 ? integral_.noise : integral_.estimate().std_error, doubts_.empty(),
          work_of(plan_), seconds_};
}

Finding Integrator::finding(std::string_view source, double known) const {
  // What was never seen to vary may still do so once in a node's draws.
  double unseen = 0;
  for (size_t at = 0; const QuadratureNode& node : nodes_between(plan_.edges))
    unseen += std::pow(
        node.weight * grain(node.x) / static_cast<double>(plan_.chains() * plan_.sweeps[at++]), 2);
  const Estimate found = integral_.estimate();
  return {.source = source,
          .ln_z = Estimate{known + found.value,
                           std::max({found.std_error, std::sqrt(unseen), target_.rounding()})},
          .doubts = doubts_,
          .work_to_answer = escalation_.work_to_goal(outcome(), finished_)};
}

IntegrationPlan Integrator::grown_plan(double growth) const {
  // The rule may keep this share of the error. Chains are added once nodes have so many sweeps.
  constexpr double kShareOfRule = 0.3, kAmpleSweeps = 256, kMostSweeps = 1e5, kMostPanels = 32;
  IntegrationPlan next = plan_;
  next.is_slow = plan_.is_slow || (runs_ > 1 && lags(integral_));
  const double allowed = kShareOfRule * integral_.noise / std::sqrt(growth) /
                         std::sqrt(static_cast<double>(integral_.rule_errors.size()));
  double sweeps = growth * static_cast<double>(plan_.steps()) / 2;
  for (size_t panel = 0; panel < integral_.rule_errors.size(); ++panel) {
    const auto panels = static_cast<double>(next.edges.size());
    // Nodes that would be left with too few sweeps to settle would lose more than the rule gains.
    const bool has_room = sweeps / (panels * kPanelNodes) >= 2 * kMostFirstSweeps;
    if (panels <= kMostPanels &&
        integral_.rule_errors[panel] >
            (has_room ? allowed : std::hypot(integral_.noise, integral_.lag.value)))
      next.edges.push_back((plan_.edges[panel] + plan_.edges[panel + 1]) / 2);
  }
  // Chains lag where a transition is near, and their lag hides how sharply the slope bends there.
  if (runs_ > 1 && lags(integral_) && mean_sweeps(plan_) * growth > kAmpleSweeps &&
      next.edges.size() < kMostPanels) {
    const auto slowest =
        std::ranges::max_element(run_.nodes, {}, [](const NodeMeans& node) { return node.lag(); }) -
        run_.nodes.begin();
    const double from = plan_.edges[slowest / kPanelNodes];
    const double width = plan_.edges[slowest / kPanelNodes + 1] - from;
    next.edges.push_back(from + width * (slowest % kPanelNodes < kPanelNodes / 2 ? 0.25 : 0.75));
  }
  std::ranges::sort(next.edges);
  const std::vector<QuadratureNode> nodes = nodes_between(next.edges);
  const auto count = static_cast<double>(nodes.size());
  while (!has_fixed_chains_ && next.population < kLargestPopulation &&
         sweeps / count > 2 * (next.replicas < kUsualReplicas && !lags(integral_) ? kAmpleSweeps
                                                                                  : kMostSweeps) &&
         sweeps >= static_cast<double>(plan_.steps())) {
    (next.replicas < kUsualReplicas ? next.replicas : next.population) *= 2;
    sweeps /= 2;
  }

  next.sweeps.clear();
  for (const double share : shares_of(nodes))
    next.sweeps.push_back(static_cast<uint64_t>(std::max(kLeastSweeps, std::ceil(sweeps * share))));
  return next;
}

// The noise is least if a node's share goes with its weight and the spread of one sweep's mean
// (Neyman). The lag is least if it goes with the root of the weight and of one sweep's lag. Both
// are taken from the two old nodes around it, and each counts as much as it did in the error.
std::vector<double> Integrator::shares_of(std::span<const QuadratureNode> nodes) const {
  // So much is spread evenly, for what a short run could not show.
  constexpr double kEvenShare = 0.25;
  const std::vector<QuadratureNode> old = nodes_between(plan_.edges);
  std::array<std::vector<double>, 2> wants;
  for (const QuadratureNode& node : nodes) {
    const size_t after = std::clamp<size_t>(
        std::ranges::lower_bound(old, node.x, {}, &QuadratureNode::x) - old.begin(), 1,
        old.size() - 1);
    double variance = 0;
    double lag = 0;
    for (const size_t at : {after - 1, after}) {
      const auto& [up, down] = run_.nodes[at].passes;
      const auto sweeps = static_cast<double>(plan_.sweeps[at]);
      variance += sweeps * (variance_of(up) + variance_of(down));
      lag += sweeps * run_.nodes[at].lag();
    }
    wants[0].push_back(node.weight * std::sqrt(variance) + std::numeric_limits<double>::min());
    wants[1].push_back(std::sqrt(node.weight * lag) + std::numeric_limits<double>::min());
  }
  const double of_lag =
      lags(integral_) ? 1 - integral_.noise / std::hypot(integral_.noise, integral_.lag.value) : 0;
  std::vector<double> shares(nodes.size(), kEvenShare / static_cast<double>(nodes.size()));
  for (const size_t part : {0, 1}) {
    const double total = std::accumulate(wants[part].begin(), wants[part].end(), 0.0);
    for (size_t at = 0; at < nodes.size(); ++at)
      shares[at] +=
          (1 - kEvenShare) * (part == 0 ? 1 - of_lag : of_lag) * (wants[part][at] / total);
  }
  return shares;
}

std::optional<IntegrationPlan> Integrator::planned(Escalation& escalation) const {
  if (runs_ == 0) return plan_;
  // While the rule is the largest error, small runs find the panels, so that no large one is
  // wasted.
  constexpr double kShareForPanels = 0.02, kMostRuns = 10;
  if (integral_.rule_error() > std::max(integral_.noise, std::abs(integral_.lag.value)) &&
      static_cast<double>(runs_) < kMostRuns &&
      work_of(plan_) < kShareForPanels * goal_.work_budget &&
      !target_.context.monitor.out_of_time())
    return grown_plan(1.5);
  std::optional<double> growth = escalation.growth_after(outcome());
  if (growth)
    growth = std::max(*growth, target_.context.within_time(
                                   least_sweeps() / mean_sweeps(plan_) * work_of(plan_), 0.5) /
                                   work_of(plan_));
  // The pilots of a large model are not small, so the budget is for all the runs together.
  if (growth && !goal_.binding) {
    const double affordable = (goal_.work_budget - spent_) / work_of(plan_);
    if (affordable < std::min(*growth, 2.0)) return std::nullopt;
    growth = std::min(*growth, affordable);
  }
  return growth ? std::optional(grown_plan(*growth)) : std::nullopt;
}

std::optional<IntegrationRun> Integrator::measured(const std::string& name,
                                                   const IntegrationPlan& plan, bool must_finish) {
  return target_.context.checkpoint.stage(name, [&] { return measure(name, plan, must_finish); });
}

// It repeats the latest run with cluster moves, and takes them if they shorten its lag, or reach
// what sweeps alone had not.
void Integrator::try_clusters(IntegrationPlan& next) {
  // A smaller run would not repay finding the group. The few moves of a pilot show only part of
  // their gain.
  constexpr double kWorthTrial = 3e10, kLargestLagRatio = 0.8;
  if (runs_ < 2 || work_of(next) < kWorthTrial || mean_sweeps(plan_) < 2 * kClusterSpacing ||
      !lags(integral_) || std::exchange(tried_clusters_, true) || !has_clusters())
    return;
  IntegrationPlan plan = plan_;
  plan.clusters = true;
  const auto run = measured(name_ + "/trial", plan, false);
  if (!run) return;
  // Moves that do nothing cost only half of the sweeps, so two errors are evidence enough.
  const Integral moved = integrate(plan.edges, run->nodes, plan.edges.back());
  if (std::abs(moved.lag.value) > kLargestLagRatio * std::abs(integral_.lag.value) &&
      std::abs(moved.estimate().value - integral_.estimate().value) <
          2 * std::hypot(moved.noise, integral_.noise))
    return;
  next.clusters = true;
  for (uint64_t& sweeps : next.sweeps)
    sweeps =
        static_cast<uint64_t>(std::max(kLeastSweeps, static_cast<double>(sweeps) / kClusterCost));
  target_.context.notes.emplace_back(
      "integrated with cluster moves, which a pilot run showed to pay");
}

// The difference of the passes measures the lag only if the chains do relax. Then it falls at least
// as fast as noise does. Chains that age, or keep to a phase, do not show that.
void Integrator::take(const IntegrationPlan& plan, IntegrationRun run) {
  const Integral earlier =
      std::exchange(integral_, integrate(plan.edges, run.nodes, plan.edges.back()));
  const bool had_run = has_run();
  const double shortening = mean_sweeps(plan_) / mean_sweeps(plan) /
                            (plan.clusters && !plan_.clusters ? kClusterCost : 1);
  const bool had_doubts = !std::exchange(doubts_, {}).empty();
  plan_ = plan;
  spent_ += work_of(plan);
  run_ = std::move(run);
  const Estimate lag = integral_.lag;
  const double fall = std::abs(earlier.lag.value) - std::abs(lag.value);
  const bool relaxes = had_run && shortening < 1 &&
                       std::abs(lag.value) < std::sqrt(shortening) * std::abs(earlier.lag.value);
  // If both passes lag on the same side, the estimate moves by more than their difference falls.
  integral_.bias_per_lag =
      relaxes && lags(earlier)
          ? std::max(1.0, std::abs(integral_.estimate().value - earlier.estimate().value) / fall)
          : earlier.bias_per_lag;
  if (lags(integral_) && !relaxes)
    doubts_.add(Code::kChainsLag,
                fmt::format("the chains lag behind the path: two passes along it differ by {:.2g} "
                            "in ln Z, and longer ones were not seen to mend that",
                            2 * std::abs(lag.value)));
  if (had_run && !had_doubts && Disagreement()(earlier.estimate(), integral_.estimate()))
    doubts_.add(Code::kRunsDisagree,
                fmt::format("ln Z has not settled: a smaller run differed by {:.2g}",
                            std::abs(earlier.estimate().value - integral_.estimate().value)));
}

void Integrator::run(double most_work) {
  Monitor& monitor = target_.context.monitor;
  while (!finished_) {
    Escalation trial = escalation_;
    std::optional<IntegrationPlan> next = planned(trial);
    if (runs_ == 0 || !next || work_of(*next) <= most_work) {
      next = planned(escalation_);
    } else {
      // A shorter leap still shows whether the chains relax.
      constexpr double kLeastLeap = 3;
      if (most_work < kLeastLeap * work_of(plan_)) return;
      next = grown_plan(most_work / work_of(plan_));
    }
    if (next) try_clusters(*next);
    escalation_.pin(fmt::format("{}/{}/plan", name_, runs_), next);
    cut_short_ = escalation_.cut_short();
    finished_ = !next;
    if (!next) return;
    const double begun = monitor.seconds();
    const bool is_pilot = runs_ == 0;
    std::optional<IntegrationRun> run =
        measured(fmt::format("{}/{}/run", name_, runs_++), *next, is_pilot);
    seconds_ = monitor.seconds() - begun;
    finished_ = cut_short_ = !run;
    if (run) take(*next, std::move(*run));
  }
}

}  // namespace orbitmc
