// Annealing a large model until its modes are weighed takes long, and is wasted where there is only
// one. Coupled chains show that: they get the same random numbers, so once they have met, where
// they began no longer matters.
#pragma once

#include "host/methods/annealing/tuner.hpp"

namespace orbitmc {

/// The sweeps after which chains from the ends of a brief annealing run have all met chains from
/// the empty state. Nothing if that takes more than a moment.
std::optional<uint64_t> forgetting_sweeps(Target& target, const std::string& name,
                                          const AnnealPlan& brief);

}  // namespace orbitmc
