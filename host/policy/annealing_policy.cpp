#include "host/policy/annealing_policy.hpp"

#include <fmt/format.h>

#include <numeric>

namespace orbitmc {
namespace {

using kernels::kColumnChains;

std::vector<double> with_stops(std::vector<double> path, const Stops& stops) {
  path.insert(path.end(), stops.positions.begin(), stops.positions.end());
  std::ranges::sort(path);
  if (!stops.positions.empty()) path.erase(std::unique(path.begin(), path.end()), path.end());
  return path;
}

/// The standard error saturates near 1 when one replica outweighs the rest. This does not.
double planning_error(const std::vector<double>& logs) {
  // The spread says nothing once replicas die, or are as good as dead.
  constexpr double kWidestSpread = 30;
  const double spread = std::min(kWidestSpread, std::sqrt(variance_of(logs)));
  return std::max(ReplicaWeights(logs).ln_z().std_error,
                  spread / std::sqrt(static_cast<double>(logs.size())));
}

// More steps come first, until a chain's weight would stay even without resampling. Past that,
// steps and chains share the growth, since only chains find a mode that few of them enter.
AnnealPlan grown_annealing(const AnnealRun& last, double growth, const TuningOptions& options) {
  AnnealPlan plan = last.plan;
  const double work = growth * static_cast<double>(plan.steps() * plan.population);
  const std::vector<double> spreads = last.sums.spreads();
  const double length = std::accumulate(spreads.begin(), spreads.end(), 0.0);
  const double even_steps = std::max(length * length, static_cast<double>(plan.steps()));
  double population =
      plan.population * std::sqrt(std::max(1.0, work / (even_steps * plan.population)));
  if (options.steps) population = work / static_cast<double>(*options.steps);
  population = std::clamp<double>(population, kColumnChains, kLargestPopulation);
  plan.population = options.chains ? shape_replicas(*options.chains).population
                                   : static_cast<uint32_t>(std::round(population / kColumnChains)) *
                                         kColumnChains;
  const double steps = options.steps
                           ? static_cast<double>(*options.steps)
                           : std::max<double>(kPilotSteps, std::ceil(work / plan.population));
  plan.path = respace_path(last, steps, options.stops);
  return plan;
}

}  // namespace

AnnealPlan shape_replicas(uint64_t chains) {
  const uint64_t columns = (chains + kColumnChains - 1) / kColumnChains;
  const uint64_t each = (columns + kUsualReplicas - 1) / kUsualReplicas;
  return {.replicas = static_cast<uint32_t>(
              std::max<uint64_t>(kFewestReplicas, (columns + each - 1) / each)),
          .population = static_cast<uint32_t>(each * kColumnChains)};
}

std::vector<double> respace_path(const std::vector<double>& path,
                                 const std::vector<double>& spreads, size_t steps) {
  // Chains that all agree may all be missing something, so some steps are spread evenly.
  constexpr double kEvenShare = 0.2;
  const double length = std::max(std::accumulate(spreads.begin(), spreads.end(), 0.0), 1e-300);
  std::vector<double> distance{0};
  for (size_t step = 0; step < spreads.size(); ++step) {
    distance.push_back(distance.back() + (1 - kEvenShare) * spreads[step] / length +
                       kEvenShare * (path[step + 1] - path[step]));
  }
  std::vector<double> respaced{0};
  for (size_t step = 1, piece = 0; step < steps; ++step) {
    const double wanted = distance.back() * static_cast<double>(step) / static_cast<double>(steps);
    while (distance[piece + 1] <= wanted) ++piece;
    respaced.push_back(
        std::lerp(path[piece], path[piece + 1],
                  (wanted - distance[piece]) / (distance[piece + 1] - distance[piece])));
  }
  respaced.push_back(1);
  return respaced;
}

std::vector<double> respace_path(const AnnealRun& run, double steps, const Stops& stops) {
  const auto count = static_cast<size_t>(std::min<double>(steps, kMostPathSteps));
  return with_stops(respace_path(run.plan.path, run.sums.spreads(), count), stops);
}

// Hill's estimate of the shape of the tail is the mean excess of the heaviest logarithms. From a
// third on, the weights have no third moment, and their mean is far from normal.
Notices heavy_tail_of(const AnnealSums& sums) {
  constexpr double kHeaviestShape = 1.0 / 3;
  std::vector<double> logs = sums.ln_z();
  std::ranges::sort(logs, std::greater());
  const size_t tail = logs.size() / 4;
  const double shape = mean_of({logs.data(), tail}) - logs[tail];
  Notices found;
  if (sums.doubts().empty() && shape > kHeaviestShape)
    found.add(Code::kHeavyTail,
              fmt::format("the weights of the replicas have a heavy tail, of Pareto shape {:.2g}",
                          shape));
  return found;
}

AnnealRun assess_annealing(std::span<const AnnealRun> earlier, AnnealPlan plan, AnnealSums sums,
                           double work) {
  const Estimate found = ReplicaWeights(sums.ln_z()).ln_z();
  Outcome outcome{
      .error = planning_error(sums.ln_z()), .work = work, .found = found, .doubts = sums.doubts()};
  // A larger run that contradicts a sound one has found something that both may still miss.
  if (!earlier.empty() && earlier.back().sums.doubts().empty()) {
    const Estimate before = ReplicaWeights(earlier.back().sums.ln_z()).ln_z();
    if (Disagreement()(before, found))
      outcome.doubts.add(Code::kRunsDisagree,
                         fmt::format("ln Z has not settled: a smaller run gave {:.4f} +- {:.2g}",
                                     before.value, before.std_error));
  }
  return {std::move(outcome), std::move(plan), std::move(sums)};
}

Finding annealing_finding(const AnnealRun& last, const Goal& goal, bool has_ended,
                          double rounding) {
  Finding found{.doubts = last.doubts,
                .ground = kReplicasAgree,
                .work_to_answer = work_to_goal(last, goal, has_ended)};
  const AnnealSums& sums = last.sums;
  const Estimate ln_z = ReplicaWeights(sums.ln_z()).ln_z();
  if (sums.extinct < sums.ln_z().size())
    found.ln_z = {ln_z.value, std::max(ln_z.std_error, rounding)};
  // The estimate of an extinct replica only stands in for 0, so its bound would be too high.
  if (sums.extinct == 0) found.replicas = sums.ln_z();
  for (double& log : found.replicas) log -= rounding;
  return found;
}

AnnealPlan first_annealing(uint32_t variables, const TuningOptions& options) {
  const uint64_t replicas =
      variables <= kMostVariablesForFullPilot ? kUsualReplicas : kFewestReplicas;
  return {.path = with_stops(respace_path({0, 1}, {1}, kPilotSteps), options.stops),
          .replicas = shape_replicas(options.chains.value_or(replicas * kColumnChains)).replicas,
          .population = kColumnChains};
}

Next<AnnealPlan> next_annealing(std::span<const AnnealRun> runs, const TuningOptions& options,
                                double seconds_left) {
  const AnnealRun& last = runs.back();
  const bool follows_pilot = runs.size() == 1;
  if (last.sums.hurried) return {.growth = {.is_cut_short = true}};
  if (!follows_pilot && options.chains && options.steps) return {};
  const Growth growth = growth_after(last, options.goal, seconds_left);
  // The size that was asked for is run, whatever the budget.
  const bool is_owed = follows_pilot && (options.steps || options.chains > last.plan.chains());
  if (!growth.factor && !is_owed) return {.growth = growth};
  AnnealPlan plan = grown_annealing(last, growth.factor.value_or(1), options);
  const bool is_no_larger =
      plan.population <= last.plan.population && plan.steps() <= last.plan.steps();
  if (!follows_pilot && growth.factor > kEvidentGrowth && is_no_larger) return {};
  return {.plan = std::move(plan), .growth = growth};
}

AnnealPlan grown_particles(const AnnealRun& run, double growth, std::optional<uint64_t> fixed) {
  // A stage stays far below the variance at which a replica resamples.
  constexpr double kStageVariance = 0.1, kMostReplicas = 256;
  const double chains = growth * static_cast<double>(run.plan.chains());
  const double replicas = std::clamp<double>(
      std::round(chains / kAmpleParticles),
      chains >= 2048.0 * kUsualReplicas ? kUsualReplicas : 2 * kFewestReplicas, kMostReplicas);
  const double columns = std::clamp(std::round(chains / replicas / kColumnChains), 1.0,
                                    double{kLargestPopulation} / kColumnChains);
  AnnealPlan plan{.replicas = static_cast<uint32_t>(replicas),
                  .population = static_cast<uint32_t>(columns) * kColumnChains};
  if (fixed) plan = shape_replicas(*fixed);
  const std::vector<double> spreads = run.sums.spreads();
  plan.path.push_back(0);
  double variance = 0;
  for (size_t step = 1; step < run.plan.steps(); ++step) {
    variance += spreads[step - 1] * spreads[step - 1];
    if (variance + spreads[step] * spreads[step] < kStageVariance) continue;
    plan.path.push_back(run.plan.path[step]);
    variance = 0;
  }
  plan.path.push_back(1);
  return plan;
}

Next<AnnealPlan> next_particles(std::span<const AnnealRun> runs, const TuningOptions& options,
                                double seconds_left) {
  const AnnealRun& last = runs.back();
  if (last.sums.hurried) return {.growth = {.is_cut_short = true}};
  if (options.chains && runs.size() > 1) return {};
  const Growth growth = growth_after(last, options.goal, seconds_left);
  if (!growth.factor && !options.chains) return {.growth = growth};
  AnnealPlan plan = grown_particles(last, growth.factor.value_or(1), options.chains);
  if (!options.chains && growth.factor > kEvidentGrowth && plan.chains() <= last.plan.chains())
    return {};
  return {.plan = std::move(plan), .growth = growth};
}

}  // namespace orbitmc
