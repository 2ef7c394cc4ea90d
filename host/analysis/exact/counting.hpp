// Ways to build the circuit of a connected graph's independent sets. Each gives up, with nothing,
// once it has done `budget` units of work, a unit being about one look-up in a hash table.
#pragma once

#include "host/analysis/exact/circuit.hpp"
#include "host/analysis/exact/orders.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

struct CountingTask {
  const Graph& graph;
  const std::vector<uint32_t>& names;  ///< of its vertices, in the circuit
  Circuit& circuit;
  const std::function<void()>& poll;
  /// Below 1, time matters more than reach, and what looks hopeless is given up early.
  double patience = 1;
};

/// For sparse graphs: sums vertices out in order. What the vertices gone so far leave behind is
/// only which of the rest they block, so a table has a row for each such pattern that occurs.
std::optional<Circuit::Gate> eliminate(const CountingTask& task, const VertexOrder& order,
                                       uint64_t budget);

/// For dense graphs: a vertex is in or out, what remains falls into components, and each
/// component is counted once.
std::optional<Circuit::Gate> branch(const CountingTask& task, uint64_t budget);

}  // namespace orbitmc
