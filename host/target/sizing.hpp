// How many chains fill the devices. The costs that this rests on are a target's, in sizing.cpp.
#pragma once

#include "host/target/target.hpp"

namespace orbitmc {

/// What --chains fill means for that run. It starts the GPUs, if there are any.
uint64_t filling_chains(Target& target, const Load& load);

}  // namespace orbitmc
