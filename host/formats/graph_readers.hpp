// One reader per format. Each reports what the file says; load.cpp makes a model of it.
#pragma once

#include "host/formats/load.hpp"
#include "host/formats/text.hpp"

namespace orbitmc {

struct GraphFile {
  Labels labels;
  std::vector<Edge> edges;  ///< with any loops and repeats
  std::vector<uint32_t> colours;
  uint64_t graphs = 1;  ///< in the whole file
  bool has_weights = false;
  bool directed = false;
  std::vector<std::string> warnings;
};

/// DIMACS, and PACE, which leaves out the `e`.
GraphFile read_dimacs(const Source& source, const ModelOptions& options);
GraphFile read_metis(const Source& source, const ModelOptions& options);
GraphFile read_matrix_market(const Source& source, const ModelOptions& options);
GraphFile read_edge_list(const Source& source, const ModelOptions& options);
/// graph6 and sparse6.
GraphFile read_graph6(const Source& source, const ModelOptions& options);
GraphFile read_gml(const Source& source, const ModelOptions& options);
GraphFile read_graphml(const Source& source, const ModelOptions& options);

/// The name of the format that the content shows. Throws InputError for known kinds of file that
/// hold no graph.
std::string detect_format(const Source& source);

/// The index, from 0, of the graph to read. Throws InputError if the file has too few.
uint64_t chosen_graph(const Source& source, const ModelOptions& options, uint64_t graphs);

}  // namespace orbitmc
