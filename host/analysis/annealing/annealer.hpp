// Population annealing (Hukushima and Iba 2003). Chains start in a model whose Z is known, and the
// model is changed in small steps into the one of interest. Each chain carries a weight that makes
// up for the changes, and when weights grow uneven, heavy chains are copied over light ones.
//
// A replica is one such population, independent of the others. The path is fixed before a run
// begins, so each replica's mean weight is an unbiased estimate of Z.
#pragma once

#include "host/analysis/common/replica_statistics.hpp"
#include "host/target/path.hpp"

namespace orbitmc {

struct AnnealPlan {
  /// The positions run from 0 to 1, and each after the first costs one sweep.
  std::vector<double> path;
  uint32_t replicas = 0;
  uint32_t population = 0;  ///< Each replica has this many chains, a multiple of 32.
  bool clusters = false;    ///< Each sweep comes with a cluster move.

  void transfer(Archive& archive) {
    archive("path", path, "replicas", replicas, "population", population);
    if (archive.has("clusters")) archive("clusters", clusters);
  }

  [[nodiscard]] size_t steps() const { return path.size() - 1; }
  [[nodiscard]] uint64_t chains() const { return uint64_t{replicas} * population; }
  [[nodiscard]] const Sampler& sampler() const { return clusters ? kCluster : kSweep; }
  [[nodiscard]] Load load() const {
    return {sampler(), static_cast<double>(chains()), static_cast<double>(steps()), 0, true};
  }
};

/// What each replica had at one place of the path.
struct Waypoint {
  struct ProbeMoments {
    std::string name;
    std::array<std::vector<double>, kernels::kProbeMoments> moments = {};

    void transfer(Archive& archive) { archive("name", name, "moments", moments); }
  };

  double position = 0;
  /// The last two are the weighted mean and variance of Model::invariant. Version 1 stored no
  /// variance.
  std::vector<double> ln_z = {}, invariant = {}, variance = {};
  std::vector<ProbeMoments> probes = {};

  /// Takes the next replica's record, whose probes are those of `watch`.
  void add(std::span<const double> record, const Watch& watch);
  void transfer(Archive& archive);
};

/// The steps at whose ends waypoints are taken: so many, evenly spaced, or else those at
/// `positions`.
struct Stops {
  size_t count = 1;
  std::vector<double> positions = {};
};

struct AnnealRun {
  std::vector<Waypoint> waypoints;  ///< The last waypoint is the model itself.
  /// Each step has the standard deviation of its gain in log-weight. Their sum is the path's
  /// thermodynamic length, whatever the number of steps.
  std::vector<double> spreads;
  /// A replica's final weight effectively descends from this many of its first chains.
  double families = 0;
  size_t extinct = 0;  ///< In this many replicas, every chain ended by breaking a hard constraint.
  bool hurried = false;  ///< Steps were left out, to end within the time limit.

  void transfer(Archive& archive) {
    archive("waypoints", waypoints, "spreads", spreads, "families", families, "extinct", extinct,
            "hurried", hurried);
  }
  [[nodiscard]] const std::vector<double>& ln_z() const { return waypoints.back().ln_z; }
  /// The reasons not to trust it, if any.
  [[nodiscard]] Notices problems() const;
};

/// Anneals the replicas of one batch after another, and gathers their results.
class Annealer {
 public:
  /// Unless it is `resumable`, a checkpoint leaves it out.
  Annealer(Path& path, const AnnealPlan& plan, const Stops& stops = {}, bool resumable = true);

  /// Leaves the chains equally weighted within each replica. False if the phase's time ran out.
  /// Each step of each chain is one unit of `phase`.
  bool anneal(Population& chains, const ChainRange& range, Phase& phase);

  [[nodiscard]] AnnealRun result() const;
  void transfer(Archive& archive) {
    archive("waypoint_steps", waypoint_steps_, "waypoints", waypoints_, "variance_sums",
            variance_sums_, "family_sum", family_sum_, "extinct", extinct_);
  }

 private:
  /// The places on the path at which the next steps end. Where time is short, some are left out.
  std::vector<size_t> next_steps(size_t reached, size_t most, uint32_t chains, Phase& phase);
  void take_steps(Population& chains, size_t reached, const std::vector<size_t>& ends);
  /// Null where there is none.
  Waypoint* waypoint_at(size_t step);

  Path& path_;
  const AnnealPlan& plan_;
  bool resumable_;
  std::vector<size_t> waypoint_steps_;
  std::vector<Waypoint> waypoints_;
  std::vector<double> variance_sums_;
  double family_sum_ = 0;
  size_t extinct_ = 0;
  bool hurried_ = false;
};

/// Replicas of so many equally weighted chains, which together make up the range.
std::vector<Replica> fresh_replicas(const ChainRange& range, uint32_t population);

/// Calls `visit(chains, range)` on batches of whole replicas until it returns false, and says
/// whether it never did. `classes` is the number of classes of points that will be tallied.
bool for_each_population(Path& path, const AnnealPlan& plan, const Sampler& sampler, size_t classes,
                         const kernels::StreamFamily& streams, Phase& phase,
                         const std::function<bool(Population&, const ChainRange&)>& visit);

}  // namespace orbitmc
