#include "host/analysis/annealing/anneal_tuning.hpp"

#include <numeric>

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

using kernels::kColumnChains;

/// So many steps show where along the path the weights spread, at almost no cost.
constexpr size_t kPilotSteps = 24;

std::vector<double> with_stops(std::vector<double> path, const Stops& stops) {
  path.insert(path.end(), stops.positions.begin(), stops.positions.end());
  std::ranges::sort(path);
  if (!stops.positions.empty()) path.erase(std::unique(path.begin(), path.end()), path.end());
  return path;
}

}  // namespace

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

AnnealTuner::AnnealTuner(Target& target, std::string name, const TuningOptions& options)
    : Tuner(target, std::move(name), options), target_(target) {
  if (options.steps > kMostPathSteps)
    reject("annealing takes at most {} --steps; give fewer, and more --chains",
           fmt::group_digits(kMostPathSteps));
}

AnnealPlan AnnealTuner::first_plan() const {
  const uint64_t replicas =
      target_.model.variables() <= kMostVariablesForFullPilot ? kUsualReplicas : kFewestReplicas;
  return {with_stops(respace_path({0, 1}, {1}, kPilotSteps), options_.stops),
          shape_replicas(options_.chains.value_or(replicas * kColumnChains)).replicas,
          kColumnChains};
}

std::vector<double> AnnealTuner::path_of(double steps) const {
  return with_stops(respace_path(latest().plan.path, latest().run.spreads,
                                 static_cast<size_t>(std::min<double>(steps, kMostPathSteps))),
                    options_.stops);
}

// More steps come first, until a chain's weight would stay even without resampling. Past that,
// steps and chains share the growth, since only chains find a mode that few of them enter.
AnnealPlan AnnealTuner::grown_plan(double growth) const {
  AnnealPlan plan = latest().plan;
  const double work = growth * static_cast<double>(plan.steps() * plan.population);
  const double length =
      std::accumulate(latest().run.spreads.begin(), latest().run.spreads.end(), 0.0);
  const double even_steps = std::max(length * length, static_cast<double>(plan.steps()));
  double population =
      plan.population * std::sqrt(std::max(1.0, work / (even_steps * plan.population)));
  if (options_.steps) population = work / static_cast<double>(*options_.steps);
  population = std::clamp<double>(population, kColumnChains, kLargestPopulation);
  plan.population =
      options_.chains
          ? shape_replicas(*options_.chains).population
          : static_cast<uint32_t>(std::round(population / kColumnChains)) * kColumnChains;
  plan.path =
      path_of(options_.steps ? static_cast<double>(*options_.steps)
                             : std::max<double>(kPilotSteps, std::ceil(work / plan.population)));
  return plan;
}

std::optional<AnnealPlan> AnnealTuner::next_plan(std::optional<double> growth) const {
  const AnnealPlan& last = latest().plan;
  // The size that was asked for is run, whatever the budget.
  if (runs_ == 1 && (options_.steps || options_.chains > last.chains()))
    growth = growth.value_or(1);
  if (!growth) return std::nullopt;
  AnnealPlan next = grown_plan(*growth);
  const bool at_limits =
      *growth > 2 && next.population <= last.population && next.steps() <= last.steps();
  return at_limits && runs_ != 1 ? std::nullopt : std::optional(next);
}

// It makes two small runs of equal work. The variances of their replicas are good to about a fifth.
bool AnnealTuner::clusters_pay(const AnnealPlan& next) {
  constexpr double kTrialShare = 0.02, kLargestVarianceRatio = 0.6;
  const double cost = kCluster.pass_cost(target_.model);
  AnnealPlan plan{{}, kUsualReplicas, kColumnChains};
  const double steps = kTrialShare * target_.work_of(next.load()) /
                       static_cast<double>(plan.chains()) / target_.sweep_work();
  if (steps < cost * kPilotSteps || !target_.anneals_with_clusters()) return false;
  std::array<double, 2> variances{};
  for (const bool clusters : {false, true}) {
    plan.clusters = clusters;
    plan.path = path_of(steps / (clusters ? cost : 1));
    const auto run = anneal(fmt::format("/trial/{}", plan.sampler().key), plan, {}, false);
    if (!run) return false;
    variances[clusters ? 1 : 0] = variance_of(run->ln_z());
  }
  return variances[1] < kLargestVarianceRatio * variances[0];
}

void AnnealTuner::refine(AnnealPlan& plan) {
  // A smaller run would not repay finding the group.
  constexpr double kWorthClusterTrial = 3e10;
  if (!options_.may_cluster || runs_ == 0 || target_.work_of(plan.load()) <= kWorthClusterTrial ||
      std::exchange(tried_clusters_, true) || !clusters_pay(plan))
    return;
  plan.clusters = true;
  plan.path = path_of(std::max<double>(
      kPilotSteps, static_cast<double>(plan.steps()) / kCluster.pass_cost(target_.model)));
  target_.context.notes.emplace_back(
      "annealed with cluster moves, which a pilot run showed to pay");
}

TunedAnnealing tune_annealing(Target& target, const std::string& name,
                              const TuningOptions& options) {
  AnnealTuner tuner(target, name, options);
  tuner.run();
  return tuner.latest();
}

}  // namespace orbitmc
