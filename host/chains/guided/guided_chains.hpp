// Guided particles as a population. An annealing step draws their next few sites, and a sweep draws
// the sites that carry no weight. They take no other step.
#pragma once

#include "host/chains/guided/guide.hpp"
#include "host/chains/moved_chains.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

/// A variable for each site, and no factor.
Model model_of_sites(const Guide& guide);

/// The model is that of the guide's sites. The arguments must outlive the chains.
std::unique_ptr<MovedChains> make_guided_chains(const Runtime& runtime, const Model& model,
                                                const Guide& guide, const DeviceGuide& on_device,
                                                const ChainRange& range);

}  // namespace orbitmc
