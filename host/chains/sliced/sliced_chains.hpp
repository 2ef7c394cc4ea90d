// Hard-core chains that keep one bit for each chain and vertex, so that one machine instruction
// serves 32 chains or more.
#pragma once

#include "host/chains/hard_core.hpp"
#include "host/chains/moved_chains.hpp"
#include "host/chains/sliced/device_graph.hpp"

namespace orbitmc {

GroupShape graph_group_shape(const Sampler& sampler);

/// The footprint has room for proposals if `proposes`.
Footprint sliced_chains_footprint(const Model& model, const SweepPlan& sweep, double chains,
                                  bool proposes);

/// Chains on any graph, a bit each per vertex. With a plan, each kept draw moves the chain in its
/// orbit. The arguments must outlive them.
std::unique_ptr<MovedChains> make_sliced_chains(const Runtime& runtime, const Model& model,
                                                const DeviceGraph& graph, const Sampler& sampler,
                                                const MoveSetup& moves, const ChainRange& range);

}  // namespace orbitmc
