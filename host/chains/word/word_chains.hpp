// Hard-core chains on a graph of at most 64 vertices, whose whole state is one machine word and
// never leaves a register between draws.
#pragma once

#include "host/chains/device_chains.hpp"
#include "host/chains/orbit_plan.hpp"
#include "host/samplers/samplers.hpp"

namespace orbitmc {

/// Whether state, generator and any slots fit in registers. `plan` is null for a plain sampler.
bool fits_word_chains(const Model& model, const Sampler& sampler, const OrbitPlan* plan);

Footprint word_chains_footprint(const OrbitPlan* plan, double chains);

/// Makes random-scan chains with one word per state, whose kernels make the orbit moves too.
std::unique_ptr<DeviceChains> make_word_chains(const Runtime& runtime, const Model& model,
                                               const Sampler& sampler, const OrbitPlan* plan,
                                               const ChainRange& range);

}  // namespace orbitmc
