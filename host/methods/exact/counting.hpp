// Ways to build the circuit of a connected graph's independent sets. Each gives up, with nothing,
// once it has done `budget` units of work, a unit being about one look-up in a hash table.
#pragma once

#include "host/methods/exact/circuit.hpp"
#include "host/methods/exact/orders.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

struct CountingTask {
  const Graph& graph;
  const std::vector<uint32_t>& names;  ///< The circuit knows the graph's vertices by these numbers.
  Circuit& circuit;
  const std::function<void()>& poll;
  /// Below 1, time matters more than reach, and what looks hopeless is given up early.
  double patience = 1;
};

/// Counts a sparse graph by summing its vertices out in order. The vertices that are gone matter
/// only by which of the rest they block, so a table has a row for each such pattern that occurs.
std::optional<Circuit::Gate> eliminate(const CountingTask& task, const VertexOrder& order,
                                       uint64_t budget);

/// Counts a dense graph by branching on a vertex. What remains falls into components, and each
/// component is counted once.
std::optional<Circuit::Gate> branch(const CountingTask& task, uint64_t budget);

}  // namespace orbitmc
