// A weight that is far larger than all the others together is as good as a hard constraint.
#pragma once

#include <optional>

#include "host/model/factor_graph.hpp"

namespace orbitmc {

/// Gives weight 0 to the costliest outcomes of the factors, if each costs more than all the cheaper
/// outcomes and the number of states could make up for. Then, provided that some state avoids them
/// all, the states that are lost have under e^-40 of Z. The graph must be conditioned.
std::optional<FactorGraph> with_costliest_forbidden(const FactorGraph& graph);

}  // namespace orbitmc
