// What the replicas of an annealing run have come to. The path is fixed before a run begins, so
// each replica's mean weight is an unbiased estimate of Z.
#pragma once

#include "host/notices/notices.hpp"
#include "host/recorders/replica.hpp"
#include "host/statistics/replica_statistics.hpp"
#include "kernels/annealing/step_record.hpp"

namespace orbitmc {

/// What each replica had at one place of the path.
struct Waypoint {
  struct ProbeMoments {
    std::string name;
    std::array<std::vector<double>, kernels::kProbeMoments> moments = {};
    void transfer(Archive& archive) { archive("name", name, "moments", moments); }
  };

  double position = 0;
  /// The last two are the weighted mean and variance of Model::invariant. A quantity that not all
  /// the replicas have is unknown.
  std::vector<double> ln_z = {}, invariant = {}, variance = {};
  std::vector<ProbeMoments> probes = {};

  /// Takes the next replica's moments, which are of those probes.
  void add(std::span<const double> moments, std::span<const Probe> read);
  void transfer(Archive& archive) {
    archive("position", position, "ln_z", ln_z, "invariant", invariant, "variance", variance,
            "probes", probes);
  }
};

struct AnnealSums {
  std::vector<size_t> waypoint_steps = {};
  std::vector<Waypoint> waypoints = {};    ///< The last waypoint is the model itself.
  std::vector<double> variance_sums = {};  ///< These are of each step's gain in log-weight.
  /// A replica's final weight effectively descends from some number of its first chains.
  double family_sum = 0;
  size_t extinct = 0;  ///< In this many replicas, every chain ended by breaking a hard constraint.
  bool hurried = false;  ///< Steps were left out, to end within the time limit.

  void transfer(Archive& archive) {
    archive("waypoint_steps", waypoint_steps, "waypoints", waypoints, "variance_sums",
            variance_sums, "family_sum", family_sum, "extinct", extinct);
  }

  /// Takes a replica that has reached the end.
  void add(const Replica& replica);

  [[nodiscard]] const std::vector<double>& ln_z() const { return waypoints.back().ln_z; }
  /// Each step has the standard deviation of its gain. Their sum is the path's thermodynamic
  /// length, whatever the number of steps.
  [[nodiscard]] std::vector<double> spreads() const;
  /// The reasons not to trust it, if any.
  [[nodiscard]] Notices doubts() const;
};

}  // namespace orbitmc
