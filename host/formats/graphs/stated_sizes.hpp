// A list of edges cannot show a vertex that has none, so its heading or the user may count them.
#pragma once

#include "host/formats/graphs/graph_readers.hpp"

namespace orbitmc {

/// This is what the comments of SNAP and KONECT say above the edges.
struct StatedSizes {
  bool heads_edges = false;
  bool is_bipartite = false;  ///< The two columns number different sides, each from 1.
  bool is_directed = false;
  uint64_t vertices = 0, edges = 0;  ///< These are 0 where they are not stated.
  uint64_t left_vertices = 0;        ///< So many of the vertices are on the first side.
};
StatedSizes read_stated_sizes(const Source& source);

/// Adds vertices until there are `count`, and says so. Numbers take the lowest that are free.
void add_isolated_vertices(const Source& source, uint64_t count, NodeTable& nodes, GraphFile& file);

}  // namespace orbitmc
