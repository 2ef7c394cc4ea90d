// Exact draws by read-once coupling from the past (Wilson 2000). A chain runs in blocks of a fixed
// number of sweeps, each with a fresh bounding chain beside it. A block in which that meets forgets
// all before it. After the first such block, the state from before the next one has exactly the
// model's law.
#pragma once

#include "host/target/target.hpp"

namespace orbitmc {

/// The sweeps of a block in which nearly every bounding chain meets, from a pilot run. Nothing if
/// the model has no bounding chains, or a draw would take more than so much work.
std::optional<uint64_t> coalescence_block(Target& target, const std::string& name, double work);

/// Any length of block gives the right law. The model must have bounding chains.
std::unique_ptr<ExactDraws> draws_from_the_past(Target& target, uint64_t block);

}  // namespace orbitmc
