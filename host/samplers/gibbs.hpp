// Random-scan Gibbs sampling, also called Glauber dynamics. On a graph it is the insert/delete
// chain of Niepert (2012).
#pragma once

#include "host/samplers/sampler.hpp"

namespace orbitmc {

inline constexpr Sampler kGibbs{
    .key = "gibbs",
    .description = "Picks an unobserved variable uniformly, and redraws it from its conditional",
    .passes = {Pass::kScan},
    .guarantees = {.commutes = true, .couples = true},
    // In their own orders, chains share little of their work.
    .pass_cost = [](const Model& model) { return model.is_graph() ? 60.0 : 15.0; },
};

}  // namespace orbitmc
