#pragma once

#include "host/engine/device_graph.hpp"
#include "host/engine/hard_core.hpp"
#include "host/engine/orbit_plan.hpp"

namespace orbitmc {

Footprint sliced_chains_footprint(const Model& model, const SweepPlan& sweep, const OrbitPlan* plan,
                                  double chains);

/// Chains on any graph, a bit each per vertex. With a plan, each kept draw moves the chain in its
/// orbit. The arguments must outlive them.
std::unique_ptr<Population> make_sliced_chains(const Runtime& runtime, const Model& model,
                                               const DeviceGraph& graph, Step step,
                                               const OrbitPlan* plan, const ChainRange& range);

}  // namespace orbitmc
