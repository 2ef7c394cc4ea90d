// The one door to nauty. Its types and macros stay behind it.
#pragma once

#include <functional>

#include "symmetry/graph.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc::symmetry {

/// One step up a stabiliser chain.
struct BaseLevel {
  Node point;
  uint32_t orbit_size;  ///< of `point`, under the first `generators` generators
  uint32_t generators;
};

struct SearchResult {
  std::vector<Permutation> generators;
  std::vector<BaseLevel> levels;      ///< the smallest stabiliser first
  std::vector<Node> canonical_order;  ///< if asked for, and the search was complete
  uint64_t tree_nodes = 0;
  bool complete = true;  ///< otherwise the levels are those of a subgroup
};

/// Runs sparse nauty on a graph without arc labels, for at most `max_tree_nodes` nodes of its
/// search tree. `poll` is called at each, and may throw.
SearchResult run_nauty(const ColouredGraph& graph, bool canonical, uint64_t max_tree_nodes,
                       const std::function<void()>& poll);

}  // namespace orbitmc::symmetry
