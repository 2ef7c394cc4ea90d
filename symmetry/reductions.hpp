// Rewrites that shrink a coloured graph and keep its group within reach. nauty is near cubic in
// identical parts, so it should see only what none of these can explain.
//
// Each rewrite treats nodes by colour and shape alone, so every automorphism survives it.
#pragma once

#include <functional>
#include <optional>

#include "symmetry/lift.hpp"

namespace orbitmc::symmetry {

/// Folds every hanging tree into the colour of the node that it hangs from.
std::optional<Lift> fold_trees(ColouredGraph& graph);

/// Merges nodes that can be swapped with all else fixed, and drops those that have no edge.
std::optional<Lift> merge_twins(ColouredGraph& graph);

/// Where every node of one cell is joined to every node of another, removes the commonest kind of
/// edge between them. The colours must be equitable, with `cell_sizes` as refine_colours gives.
void drop_full_joins(ColouredGraph& graph, const std::vector<uint32_t>& cell_sizes);

/// Turns cells of degree two into labelled edges. The colours must be equitable.
std::optional<Lift> fold_bridges(ColouredGraph& graph);

/// Repeats all of these while they pay. Returns the lifts in the order of their reductions.
/// `poll` is called between steps, and may throw.
std::vector<Lift> reduce(ColouredGraph& graph, const std::function<void()>& poll);

}  // namespace orbitmc::symmetry
