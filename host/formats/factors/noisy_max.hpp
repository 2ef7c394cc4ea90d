// In a noisy-MAX node each parent and a leak draw a value independently, and the child takes the
// earliest. Its table grows exponentially, so a large one becomes a chain of helper variables, each
// the earliest value drawn so far.
#pragma once

#include "host/formats/factors/network.hpp"

namespace orbitmc {

/// The logarithms give the law of the draw for each value of each parent in turn, and then the
/// leak's. The names are the child's and then its parents'. Returns the number of helper variables.
/// Throws InputError if there may be none, and the whole table is too large.
uint32_t add_noisy_max(NetworkBuilder& network, size_t line, const std::vector<std::string>& names,
                       const FactorGraph::Table& logs, bool may_add_helpers);

}  // namespace orbitmc
