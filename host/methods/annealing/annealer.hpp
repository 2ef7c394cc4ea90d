// Population annealing (Hukushima and Iba 2003). Chains start in a model whose Z is known, and the
// model is changed in small steps into the one of interest. Each chain carries a weight that makes
// up for the changes, and when weights grow uneven, heavy chains are copied over light ones.
//
// A replica is one such population, independent of the others.
#pragma once

#include "host/policy/annealing_policy.hpp"
#include "host/recorders/path_recorders.hpp"
#include "host/run/run.hpp"

namespace orbitmc {

/// The sums of a run that has not begun.
AnnealSums empty_sums(const AnnealPlan& plan, const Stops& stops = {});

RunSpec annealing_spec(const Path& path, const AnnealPlan& plan);

/// Anneals the replicas of one batch, and adds them to the sums.
class Annealer {
 public:
  /// The arguments must outlive this. The last two are those of Weights.
  Annealer(Path& path, Batch& batch, Pacer& pacer, const AnnealPlan& plan, AnnealSums& sums,
           std::vector<Probe> probes = {}, const State& incumbent = {});

  /// Leaves the chains equally weighted within each replica. Returns false if time ran out.
  bool anneal();
  std::vector<Replica> replicas() { return weights_.take(); }

 private:
  /// The places on the path at which the next steps end. Where time is short, some are left out.
  std::vector<size_t> next_steps();
  void take_steps(const std::vector<size_t>& ends);
  /// Null where there is none.
  Waypoint* waypoint_at(size_t step);

  Path& path_;
  Batch& batch_;
  Pacer& pacer_;
  const AnnealPlan& plan_;
  AnnealSums& sums_;
  std::vector<Probe> probes_;
  Recording<Weights> weights_;
  uint64_t reached_ = 0;
  bool has_arrived_ = false;
};

/// Takes chains through the steps with no weights.
void cool(Pacer& pacer, std::span<const PathStep> steps);

struct Annealed {
  AnnealSums sums;
  State states = {};
};

/// One batch that is not stored, and where it ends. Its spec is `annealing_spec`, as amended.
std::optional<Annealed> anneal_to_states(Path& path, const AnnealPlan& plan, RunSpec spec);

}  // namespace orbitmc
