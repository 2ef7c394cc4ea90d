// Exact counting by search, as model counters do it: fix a variable, draw the consequences, and
// count the independent parts that are left.
#pragma once

#include <optional>

#include "host/analysis/exact/circuit.hpp"
#include "host/model/factor_graph.hpp"

namespace orbitmc {

/// The work of one look at a factor, in bit-sliced updates.
inline constexpr double kSearchWork = 700;

struct SearchOutcome {
  /// Of the states of positive weight, as sets of points; absent if there is none.
  std::optional<Circuit> circuit;
};

/// For models that constraints keep small: branches on a variable, propagates, and counts each
/// component that remains once. `tables` must be conditioned and tabulated. Gives up, with nothing,
/// after looking at `budget` factors.
std::optional<SearchOutcome> search_states(const FactorGraph& tables, uint64_t budget,
                                           const std::function<void()>& poll);

}  // namespace orbitmc
