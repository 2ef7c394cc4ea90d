// A graph's adjacency lists as the bit-sliced kernels read them.
#pragma once

#include "host/chains/hard_core.hpp"
#include "host/chains/sweep_plan.hpp"
#include "host/runtime/runtime.hpp"
#include "kernels/sliced/sweep.hpp"

namespace orbitmc {

/// A graph and its sweep order in a device's memory, shared by every batch of a run.
struct DeviceGraph {
  /// The plan must outlive this.
  DeviceGraph(kernels::Device& device, const Model& model, const SweepPlan& plan);

  static Footprint footprint(const Model& model);

  [[nodiscard]] kernels::VertexCoinJob coin_job(const Model& model,
                                                kernels::VertexCoins* out) const;

  const SweepPlan& plan;
  kernels::Buffer<uint32_t> offsets, neighbours, quad_starts;
  kernels::Buffer<kernels::NeighbourQuad> quads;
  // These three are empty unless the graph has weights or evidence.
  kernels::Buffer<kernels::ScanSite> sites;
  kernels::Buffer<double> weights;  ///< The weights are in the order of the sweep.
  kernels::Buffer<kernels::VertexCoins> coins;
  kernels::Adjacency adjacency;
  DeviceSweepPlan sweep;
  kernels::SweepAdjacency in_order;
  uint32_t hub_degree = 0;  ///< Only kernels::ColumnScanJob uses this.
};

}  // namespace orbitmc
