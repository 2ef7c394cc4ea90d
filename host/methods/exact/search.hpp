// Exact counting by search, as model counters do it: fix a variable, draw the consequences, and
// count the independent parts that are left.
#pragma once

#include <optional>

#include "host/methods/exact/part_sum.hpp"
#include "host/model/factor_graph.hpp"

namespace orbitmc {

/// The work of one look at a factor, in bit-sliced updates.
inline constexpr double kSearchWork = 700;

/// Counts a model that constraints keep small. It branches on a variable, propagates, and counts
/// each remaining component once. `tables` must be conditioned and tabulated. It returns nothing
/// after looking at `budget` factors.
std::optional<PartSum> search_states(const FactorGraph& tables, Wanted wanted, uint64_t budget,
                                     const std::function<void()>& poll);

}  // namespace orbitmc
