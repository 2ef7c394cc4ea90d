// Two kinds of evidence that chains forget where they began.
#pragma once

#include "host/methods/annealing/tuner.hpp"

namespace orbitmc {

/// Whether independent chains forget those states in so many steps, up to the group. The group is
/// sought only if they do not forget them outright.
bool chains_forget(Target& target, const std::string& name, const Sampler& sampler,
                   const State& states, uint64_t steps);

/// Annealing a large model until its modes are weighed is wasted where there is only one. Coupled
/// chains get the same random numbers, so once they have met, where they began no longer matters.
/// The sweeps after which chains from the ends of a brief annealing run have all met chains from
/// the empty state. Nothing if that takes more than a moment.
std::optional<uint64_t> forgetting_sweeps(Target& target, const std::string& name,
                                          const AnnealPlan& brief);

}  // namespace orbitmc
