#include "symmetry/graph.hpp"

#include <algorithm>
#include <numeric>

namespace orbitmc::symmetry {

Graph Graph::from_edges(uint32_t nodes, std::span<const Edge> edges) {
  std::vector<uint32_t> ends(size_t{nodes} + 1);
  for (const auto& [u, v] : edges) {
    ++ends[u + 1];
    ++ends[v + 1];
  }
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  Graph graph;
  graph.targets.resize(ends.back());
  for (const auto& [u, v] : edges) {
    graph.targets[ends[u]++] = v;
    graph.targets[ends[v]++] = u;
  }
  graph.offsets.reserve(ends.size());
  uint32_t kept = 0;
  for (uint32_t v = 0, arc = 0; v < nodes; ++v) {
    std::sort(graph.targets.begin() + arc, graph.targets.begin() + ends[v]);
    for (Node last = kNoNode; arc < ends[v]; ++arc) {
      if (graph.targets[arc] != last) graph.targets[kept++] = last = graph.targets[arc];
    }
    graph.offsets.push_back(kept);
  }
  graph.targets.resize(kept);
  graph.targets.shrink_to_fit();
  return graph;
}

uint32_t Graph::find_arc(Node from, Node to) const {
  const auto list = neighbours(from);
  const auto found = std::lower_bound(list.begin(), list.end(), to);
  return found != list.end() && *found == to ? offsets[from] + (found - list.begin()) : kNoNode;
}

std::vector<std::vector<Node>> components(const Graph& graph) {
  std::vector<std::vector<Node>> found;
  std::vector<bool> seen(graph.nodes());
  for (Node root = 0; root < graph.nodes(); ++root) {
    if (seen[root]) continue;
    seen[root] = true;
    std::vector<Node>& members = found.emplace_back(1, root);
    for (size_t next = 0; next < members.size(); ++next) {
      for (const Node neighbour : graph.neighbours(members[next])) {
        if (!seen[neighbour]) members.push_back(neighbour);
        seen[neighbour] = true;
      }
    }
  }
  return found;
}

Graph induced_subgraph(const Graph& graph, std::span<const Node> nodes,
                       std::vector<Node>& scratch) {
  for (Node index = 0; index < nodes.size(); ++index) scratch[nodes[index]] = index;
  Graph part;
  for (const Node node : nodes) {
    for (const Node neighbour : graph.neighbours(node)) {
      if (scratch[neighbour] != kNoNode) part.targets.push_back(scratch[neighbour]);
    }
    std::sort(part.targets.begin() + part.offsets.back(), part.targets.end());
    part.offsets.push_back(part.targets.size());
  }
  for (const Node node : nodes) scratch[node] = kNoNode;
  return part;
}

}  // namespace orbitmc::symmetry
