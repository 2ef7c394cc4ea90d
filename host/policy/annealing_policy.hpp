// The sizes of runs along a path: of population annealing, and of guided particles.
#pragma once

#include "host/policy/growth.hpp"
#include "host/policy/judge.hpp"
#include "host/samplers/load.hpp"
#include "host/statistics/annealing_sums.hpp"
#include "kernels/sliced/slices.hpp"

namespace orbitmc {

// With 64 replicas an interval of 1.96 standard errors covers 94.6%, and with 16 it covers 93.1%.
inline constexpr uint32_t kUsualReplicas = 64, kFewestReplicas = 16;
/// A replica is never divided among devices or batches, so it must fit in one.
inline constexpr uint64_t kLargestPopulation = 1 << 20;
/// A path is held in memory and in checkpoints, at 8 bytes a step.
inline constexpr size_t kMostPathSteps = 10'000'000;
/// So many steps show where along the path the weights spread, at almost no cost.
inline constexpr size_t kPilotSteps = 24;
/// On a larger model even a first run is costly, and has the fewest replicas.
inline constexpr uint32_t kMostVariablesForFullPilot = 100'000;
/// A much larger replica of particles would outgrow the cache.
inline constexpr double kAmpleParticles = 8192;
/// Modes whose weights are right to about 6% serve as starts. The budget is a few seconds.
inline constexpr Goal kGoalOfStarts{.error = 0.06, .work_budget = 4e10, .time_share = 0.25};

struct AnnealPlan {
  /// The positions run from 0 to 1, and each after the first costs one sweep.
  std::vector<double> path = {};
  uint32_t replicas = 0;
  uint32_t population = 0;  ///< Each replica has this many chains, a multiple of 32.
  bool clusters = false;    ///< Each sweep comes with a cluster move.

  void transfer(Archive& archive) {
    archive("path", path, "replicas", replicas, "population", population, "clusters", clusters);
  }

  [[nodiscard]] size_t steps() const { return path.empty() ? 0 : path.size() - 1; }
  [[nodiscard]] uint64_t chains() const { return uint64_t{replicas} * population; }
  [[nodiscard]] const Sampler& sampler() const { return clusters ? kCluster : kSweep; }
  [[nodiscard]] Load load() const {
    return {.sampler = sampler(),
            .chains = static_cast<double>(chains()),
            .steps = static_cast<double>(steps()),
            .anneals = true};
  }
};

/// The steps at whose ends waypoints are taken: so many, evenly spaced, or else those at
/// `positions`.
struct Stops {
  size_t count = 1;
  std::vector<double> positions = {};
};

struct TuningOptions {
  Goal goal;  ///< The goal applies to the standard error of ln Z.
  std::optional<uint64_t> chains = {}, steps = {};
  Stops stops = {};
  bool may_cluster = false;
};

using AnnealRun = Finished<AnnealPlan, AnnealSums>;

/// A plan without a path for at least `chains` chains: whole replicas of whole columns.
AnnealPlan shape_replicas(uint64_t chains);

/// Cuts the path into `steps` steps of about equal spread, as measured by an earlier run.
std::vector<double> respace_path(const std::vector<double>& path,
                                 const std::vector<double>& spreads, size_t steps);
/// The same for a run's own path, with the stops among the steps.
std::vector<double> respace_path(const AnnealRun& run, double steps, const Stops& stops);

/// Gives a run of so much work its error and its doubts.
AnnealRun assess_annealing(std::span<const AnnealRun> earlier, AnnealPlan plan, AnnealSums sums,
                           double work);
/// The doubt, if any, that the weights of particles are too heavy-tailed to be averaged.
Notices heavy_tail_of(const AnnealSums& sums);

/// What the last run says of ln Z, where tables have been rounded by so much.
Finding annealing_finding(const AnnealRun& last, const Goal& goal, bool has_ended, double rounding);

AnnealPlan first_annealing(uint32_t variables, const TuningOptions& options);
/// There must be a finished run. Steps and chains share the growth.
Next<AnnealPlan> next_annealing(std::span<const AnnealRun> runs, const TuningOptions& options,
                                double seconds_left);

/// The run's plan with about `growth` times the particles, or else with a `fixed` number of them.
/// Stages whose weights hardly spread are joined.
AnnealPlan grown_particles(const AnnealRun& run, double growth, std::optional<uint64_t> fixed = {});
/// There must be a finished run. The guide fixes the path, so only the number of particles grows.
Next<AnnealPlan> next_particles(std::span<const AnnealRun> runs, const TuningOptions& options,
                                double seconds_left);

}  // namespace orbitmc
