// What is left after the reductions: connected components, which nauty searches one by one.
#pragma once

#include "symmetry/stabiliser_chain.hpp"

namespace orbitmc::symmetry {

struct SearchOptions {
  /// Nodes of nauty's search tree for each component. 0 shares out a fixed amount of work, so
  /// that a larger component gets fewer.
  uint64_t max_tree_nodes = 0;
  std::function<void()> poll;  ///< called now and then; may throw
};

/// Isomorphic components, and the group of any one of them.
struct Core {
  std::vector<Node> layout;  ///< copy after copy, alike place by place
  Shuffle copies;
  StabiliserChain chain;  ///< on the places of one copy
};

struct Cores {
  std::vector<Core> cores;
  uint32_t nodes = 0;
  bool complete = true;  ///< false if a search ran out of budget, so that this is a subgroup

  [[nodiscard]] Permutation element(const Chooser& choose) const;
  [[nodiscard]] std::vector<SparsePermutation> generators() const;
  [[nodiscard]] Factorisation factorisation() const;
};

Cores search_cores(const ColouredGraph& graph, const SearchOptions& options);

}  // namespace orbitmc::symmetry
