#pragma once

#include "host/engine/hard_core.hpp"
#include "host/engine/orbit_plan.hpp"
#include "host/engine/sweep_plan.hpp"

namespace orbitmc {

/// A graph and its sweep order in a device's memory, shared by every batch of a run.
struct DeviceGraph {
  DeviceGraph(kernels::Device& device, const Graph& graph, const SweepPlan& plan);

  static Footprint footprint(const Graph& graph);

  kernels::Buffer<uint32_t> offsets, neighbours, quad_starts;
  kernels::Buffer<kernels::NeighbourQuad> quads;
  kernels::Adjacency adjacency;
  DeviceSweepPlan sweep;
};

Footprint sliced_chains_footprint(const Model& model, const SweepPlan& sweep, const OrbitPlan* plan,
                                  double chains);

/// Chains on any graph, a bit each per vertex. With a plan, each kept draw moves the chain in its
/// orbit. The arguments must outlive them.
std::unique_ptr<Population> make_sliced_chains(const Runtime& runtime, const Model& model,
                                               const DeviceGraph& graph, Step step,
                                               const OrbitPlan* plan, const ChainRange& range);

}  // namespace orbitmc
