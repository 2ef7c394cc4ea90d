// Spins that are held as a graph's vertices are, with a bit for each chain.
#pragma once

#include "host/chains/factor/factor_program.hpp"
#include "host/chains/moved_chains.hpp"
#include "host/chains/spins/spin_tables.hpp"

namespace orbitmc {

/// Whether these chains have all of a sampler's passes.
bool fits_spin_chains(const Sampler& sampler);

Footprint spin_chains_footprint(const Model& model, const SpinTables& tables,
                                const SweepPlan& sweep, double chains);

/// The compiled model has the annealing path. The arguments must outlive the chains.
std::unique_ptr<MovedChains> make_spin_chains(const Runtime& runtime, const Model& model,
                                              const CompiledFactors& compiled,
                                              const SpinTables& tables,
                                              const DeviceSpins& on_device, const Sampler& sampler,
                                              const MoveSetup& moves, const ChainRange& range);

}  // namespace orbitmc
