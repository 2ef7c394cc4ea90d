// The best state by an exact method.
#pragma once

#include <functional>
#include <optional>

#include "host/model/factor_graph.hpp"

namespace orbitmc {

/// Returns nothing if elimination would take more work, in bit-sliced updates. With `may_search`,
/// constraints that leave few states are searched too. The factors must have a state of positive
/// weight.
std::optional<State> best_by_elimination(const FactorGraph& factors, double work, bool may_search,
                                         unsigned threads, const std::function<void()>& poll);

/// What the log-weight would be if every factor were at its best.
double sum_of_maxima(const FactorGraph& factors);

}  // namespace orbitmc
