// Gibbs chains on a factor model: each update redraws one variable from its law given all the
// others.
#pragma once

#include "host/chains/factor/factor_program.hpp"
#include "host/chains/moved_chains.hpp"
#include "host/samplers/samplers.hpp"

namespace orbitmc {

/// The footprint has room for proposals if `proposes`, and for tallies if `tallied`.
Footprint factor_chains_footprint(const Model& model, const SweepPlan& sweep, double chains,
                                  bool proposes, bool tallied);

/// The arguments must outlive the chains.
std::unique_ptr<MovedChains> make_factor_chains(const Runtime& runtime, const Model& model,
                                                const CompiledFactors& compiled,
                                                const DeviceFactors& on_device,
                                                const Sampler& sampler, const MoveSetup& moves,
                                                const ChainRange& range);

}  // namespace orbitmc
