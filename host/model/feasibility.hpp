// What hard constraints allow.
#pragma once

#include <functional>
#include <optional>

#include "host/model/factor_graph.hpp"

namespace orbitmc {

/// A state of positive weight that keeps the `fixed` variables as they are in `wished`: that state
/// itself if it will do, else one from a SAT solver. Nothing if there is none, or if the solver
/// passes `most_conflicts`, which if negative is no limit. `poll` may throw.
std::optional<State> find_feasible(const FactorGraph& graph, const State& wished,
                                   std::span<const uint32_t> fixed,
                                   const std::function<void()>& poll, int most_conflicts = -1);

/// Returns false where single-site moves certainly connect all the states of positive weight. The
/// graph must be conditioned.
bool may_lock(const FactorGraph& graph);

}  // namespace orbitmc
