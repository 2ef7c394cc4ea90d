// The cluster moves of one batch of chains: their tables, streams and scratch on a device.
#pragma once

#include "host/chains/chain_range.hpp"
#include "host/chains/cluster/cluster_plan.hpp"
#include "host/chains/script.hpp"
#include "host/chains/snapshot.hpp"
#include "host/runtime/runtime.hpp"

namespace orbitmc {

class ClusterMover {
 public:
  /// The plan must have turns, and outlive this.
  ClusterMover(const ClusterPlan& plan, const Runtime& runtime, const ChainRange& range);

  static Footprint footprint(const Runtime& runtime, const ClusterPlan& plan, double chains);

  /// The chains' packing job says where their states lie.
  void add_move(Script& script, const kernels::Job& packing) const;

  /// Each step's bonds have that share of the model's strength.
  void enter_path(std::span<const double> shares) { shares_.upload(shares); }
  /// The move is made in the model from which the step at the cursor sets out.
  void add_annealing_move(Script& script, const kernels::Job& packing,
                          const uint32_t* cursor) const;

  void transfer(Snapshot& snapshot);

 private:
  [[nodiscard]] kernels::Job moving(const kernels::Job& packing, const uint64_t* thresholds) const;

  kernels::Device& device_;
  size_t columns_;
  uint32_t tiles_;
  kernels::ClusterTurn largest_;
  kernels::Buffer<kernels::ClusterTurn> turns_;
  kernels::Buffer<kernels::ClusterNode> nodes_;
  kernels::Buffer<kernels::ClusterArc> arcs_;
  kernels::Buffer<kernels::ClusterLink> links_;
  kernels::Buffer<uint32_t> code_, bonds_, members_, streams_, moves_made_;
  uint32_t forest_columns_;
  kernels::Buffer<uint32_t> parents_;
  kernels::Buffer<uint8_t> stale_;
  kernels::Buffer<double> gaps_, shares_;
  kernels::Buffer<uint64_t> thresholds_, path_thresholds_;
};

}  // namespace orbitmc
