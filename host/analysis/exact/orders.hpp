// Orders in which to sum out the vertices of a graph.
#pragma once

#include <functional>

#include "host/model/model.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc {

using VertexOrder = std::vector<uint32_t>;
/// Places in an order, ascending.
using Scope = std::vector<uint32_t>;

Scope united(const Scope& a, const Scope& b);

/// A vertex and its neighbours that come later.
Scope own_scope(const Graph& graph, uint32_t vertex, const VertexOrder& place_of);

/// Calls `visit` on the scope of each vertex's table in turn, until it returns false.
void for_each_scope(const Graph& graph, const VertexOrder& order,
                    const std::function<bool(const Scope&)>& visit);

/// Orders under which no table spans too many vertices, the narrowest first.
std::vector<VertexOrder> elimination_orders(const Graph& graph);

}  // namespace orbitmc
