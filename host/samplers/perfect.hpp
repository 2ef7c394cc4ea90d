// No Markov chain at all: each step forgets the state, and draws another from exactly the right
// law.
#pragma once

#include "host/samplers/sampler.hpp"

namespace orbitmc {

inline constexpr Sampler kPerfect{
    .key = "perfect",
    .description =
        "A fresh, exact draw: parents first, backwards through an exact sum, or by coupling from "
        "the past",
    .passes = {Pass::kExactDraw},
    // The work is that of the way that the model allows, which its target knows.
    .pass_cost = [](const Model& /*model*/) { return 1.0; },
};

}  // namespace orbitmc
