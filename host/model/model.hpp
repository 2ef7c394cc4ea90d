#pragma once

#include <string>
#include <vector>

#include "host/model/labels.hpp"
#include "symmetry/graph.hpp"

namespace orbitmc {

using symmetry::Edge;
using symmetry::Graph;

inline constexpr uint32_t kMaxVertices = 20'000'000;
inline constexpr uint64_t kMaxEdges = 100'000'000;

/// The hard-core model: the independent sets X of a graph, each of weight fugacity^|X|.
struct Model {
  std::string name;    ///< as the user gave it
  std::string format;  ///< how it was read
  Graph graph;
  Labels labels;
  double fugacity = 1;
  std::vector<uint32_t> colours;      ///< symmetries must keep them; empty if there are none
  std::vector<std::string> warnings;  ///< what reading dropped or had to decide

  [[nodiscard]] uint32_t variables() const { return labels.size(); }
};

/// Throws InputError past the limits above. `what` names the model or the place in its file.
void check_graph_size(const std::string& what, double vertices, double edges);

/// Joins exactly the pairs that were not joined.
void complement(Model& model);

}  // namespace orbitmc
