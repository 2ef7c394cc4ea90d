// The sizes of runs of thermodynamic integration. After each run, the panels whose rule is too
// coarse are halved, and the sweeps go to the nodes whose means vary most.
#pragma once

#include "host/policy/annealing_policy.hpp"
#include "host/statistics/quadrature.hpp"

namespace orbitmc {

/// A cluster move takes about as long as so many bit-sliced sweeps. One comes after each so many.
inline constexpr uint64_t kClusterSpacing = 10;

struct IntegrationPlan {
  std::vector<double> edges = {};
  std::vector<uint64_t> sweeps = {};  ///< These are for each pass at each node, with its burn-in.
  uint32_t replicas = 0, population = 0;
  bool clusters = false;
  bool is_slow = false;  ///< An earlier run has shown the chains to lag.

  void transfer(Archive& archive) {
    archive("edges", edges, "sweeps", sweeps, "replicas", replicas, "population", population,
            "clusters", clusters, "is_slow", is_slow);
  }

  [[nodiscard]] uint64_t chains() const { return uint64_t{replicas} * population; }
  /// The sweeps of one chain in both passes.
  [[nodiscard]] uint64_t steps() const;
  /// The sweeps of one pass at one node, on average.
  [[nodiscard]] double mean_sweeps() const {
    return static_cast<double>(steps()) / static_cast<double>(2 * sweeps.size());
  }
  /// How many of a node's sweeps only let the chains follow the change.
  [[nodiscard]] uint64_t burn_in(uint64_t of) const;
};

struct IntegrationSums {
  std::vector<NodeMeans> nodes = {};
  std::vector<Waypoint> waypoints = {};  ///< Their ln Z is left to be filled in.
  State top_states = {};                 ///< Some chains ended the upward pass in these.
  Integral integral = {};                ///< The policy works this out.

  void transfer(Archive& archive) {
    archive("nodes", nodes, "waypoints", waypoints, "top_states", top_states);
  }
};

using IntegrationRun = Finished<IntegrationPlan, IntegrationSums>;

struct IntegrationPolicy {
  using Runs = std::span<const IntegrationRun>;

  Goal goal;
  std::vector<double> first_edges;
  std::optional<uint64_t> chains = {};  ///< This fixes the chains of all the runs.
  double step_work = 1;                 ///< This is of one sweep of one chain.
  /// With fewer sweeps for each node and pass, a lag could hide in the noise and still bias the
  /// answer.
  double least_sweeps = 24;

  [[nodiscard]] double work_of(const IntegrationPlan& plan) const;
  [[nodiscard]] Next<IntegrationPlan> next(Runs runs, Budget budget) const;
  /// Gives a run its integral, its error and its doubts.
  [[nodiscard]] IntegrationRun assess(Runs earlier, IntegrationPlan plan,
                                      IntegrationSums sums) const;

  /// The plan with cluster moves for the same work, if the chains of the last run have lagged and
  /// its nodes have room for some moves.
  static std::optional<IntegrationPlan> with_clusters(const IntegrationRun& last,
                                                      IntegrationPlan plan);

 private:
  [[nodiscard]] IntegrationPlan first_plan() const;
  [[nodiscard]] IntegrationPlan grown(Runs runs, double growth) const;
  [[nodiscard]] Growth growth_of(Runs runs, double seconds_left) const;
};

}  // namespace orbitmc
