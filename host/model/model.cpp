#include "host/model/model.hpp"

#include "host/model/error.hpp"

namespace orbitmc {

void check_graph_size(const std::string& what, double vertices, double edges) {
  if (vertices > kMaxVertices) {
    reject("{}: {:.12g} vertices are over the limit of {}; use a smaller graph", what, vertices,
           fmt::group_digits(kMaxVertices));
  }
  if (edges > kMaxEdges) {
    reject("{}: {:.12g} edges are over the limit of {}; use a smaller graph", what, edges,
           fmt::group_digits(kMaxEdges));
  }
}

void complement(Model& model) {
  const Graph& graph = model.graph;
  const double vertices = graph.nodes();
  check_graph_size("the complement of " + model.name, vertices,
                   vertices * (vertices - 1) / 2 - static_cast<double>(graph.edges()));
  Graph other;
  for (uint32_t u = 0; u < graph.nodes(); ++u) {
    uint32_t arc = graph.offsets[u];
    for (uint32_t v = 0; v < graph.nodes(); ++v) {
      if (arc < graph.offsets[u + 1] && graph.targets[arc] == v) {
        ++arc;
      } else if (v != u) {
        other.targets.push_back(v);
      }
    }
    other.offsets.push_back(other.targets.size());
  }
  model.graph = std::move(other);
}

}  // namespace orbitmc
