// A factor model becomes a coloured graph whose automorphisms are the model's symmetries.
#pragma once

#include "host/model/factor_graph.hpp"
#include "symmetry/graph.hpp"

namespace orbitmc {

/// A graph whose automorphisms are a factor model's. Its first nodes are the model's points, and an
/// automorphism that fixes those fixes all.
///
/// For clauses it is the graph of Niepert (2012). A formula is a node for each connective, and a
/// table a node for each entry other than its commonest, joined to that entry's points.
struct ColouredFactors {
  symmetry::ColouredGraph graph;
  /// Each node has a factor that it stands for or is an entry of, or kNoNode.
  std::vector<uint32_t> owners;
  /// Each factor has the first that is the same, which owns their shared nodes.
  std::vector<uint32_t> originals;
};

/// Unless `permute_values`, a value can go only to the same value of another variable.
ColouredFactors colour_factors(const FactorGraph& factors, bool permute_values);

}  // namespace orbitmc
