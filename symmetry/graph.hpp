#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace orbitmc::symmetry {

using Node = uint32_t;
using Edge = std::pair<Node, Node>;
inline constexpr Node kNoNode = UINT32_MAX;

/// A simple undirected graph as sorted adjacency lists. Each edge is two arcs.
struct Graph {
  std::vector<uint32_t> offsets{0};  ///< node v's arcs are [offsets[v], offsets[v + 1])
  std::vector<Node> targets;

  /// Merges repeated edges, in either direction. There must be no loops.
  static Graph from_edges(uint32_t nodes, std::span<const Edge> edges);

  [[nodiscard]] uint32_t nodes() const { return offsets.size() - 1; }
  [[nodiscard]] size_t edges() const { return targets.size() / 2; }
  [[nodiscard]] uint32_t degree(Node v) const { return offsets[v + 1] - offsets[v]; }
  [[nodiscard]] std::span<const Node> neighbours(Node v) const {
    return {targets.data() + offsets[v], degree(v)};
  }
  /// The index of the arc, or kNoNode.
  [[nodiscard]] uint32_t find_arc(Node from, Node to) const;
  [[nodiscard]] bool has_edge(Node u, Node v) const { return find_arc(u, v) != kNoNode; }

  bool operator==(const Graph&) const = default;
};

/// The connected components, each in breadth-first order from its least node.
std::vector<std::vector<Node>> components(const Graph& graph);

/// The subgraph on `nodes`, renumbered in that order. `scratch` must hold kNoNode for every node,
/// and does so again afterwards; it makes the cost that of the subgraph alone.
Graph induced_subgraph(const Graph& graph, std::span<const Node> nodes, std::vector<Node>& scratch);

/// An automorphism keeps colours and arc labels.
struct ColouredGraph : Graph {
  std::vector<uint32_t> colours;
  /// By arc; empty means all 0. An edge's two labels may differ, but each determines the other.
  std::vector<uint32_t> labels;

  [[nodiscard]] uint32_t label(uint32_t arc) const { return labels.empty() ? 0 : labels[arc]; }
  [[nodiscard]] uint32_t reverse_label(Node from, uint32_t arc) const {
    return labels.empty() ? 0 : labels[find_arc(targets[arc], from)];
  }
};

}  // namespace orbitmc::symmetry
