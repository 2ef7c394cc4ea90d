// Two kinds of evidence that chains forget where they began.
#pragma once

#include "host/methods/annealing/tuner.hpp"

namespace orbitmc {

/// Whether chains of that sampler, which were in the `earlier` states, have forgotten them. With
/// `up_to_group`, they may keep to one of the images of a mode.
bool have_forgotten(Target& target, const Sampler& sampler, const State& earlier,
                    const State& later, bool up_to_group);

/// Whether independent chains forget those states in so many steps, up to the group.
bool chains_forget(Target& target, const std::string& name, const Sampler& sampler,
                   const State& states, uint64_t steps);

/// Cools the chains from disorder in so many steps, with no weights, and gives them as many in the
/// model itself. They fall into each wide phase, however light it is.
State quench(Target& target, Pacer& pacer, uint64_t steps);

/// Whether quenched chains forget in so many steps. A light phase is seldom among a few stationary
/// starts, so those could not show that it is frozen.
bool quenched_chains_forget(Target& target, const std::string& name, const Sampler& sampler,
                            uint64_t steps);

/// The sweeps, if any up to `most`, after which chains from those starts cannot be told from chains
/// from the plain start, up to the group.
std::optional<uint64_t> sweeps_to_forget(Target& target, const std::string& name,
                                         const Starts& starts, uint64_t most);

/// Annealing a large model until its modes are weighed is wasted where there is only one. Coupled
/// chains get the same random numbers, so once they have met, where they began no longer matters.
/// The sweeps after which chains from the ends of a brief annealing run have all met chains from
/// the empty state. Nothing if that takes more than a moment.
std::optional<uint64_t> forgetting_sweeps(Target& target, const std::string& name,
                                          const AnnealPlan& brief);

}  // namespace orbitmc
