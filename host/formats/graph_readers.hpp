// One reader per format. Each reports what the file says; load.cpp makes a model of it.
#pragma once

#include "host/formats/load.hpp"
#include "host/formats/rows.hpp"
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
/// As read_edge_list, and shows each edge's row, with the first column that holds neither end.
using RowVisitor = std::function<void(const RowReader& row, size_t column)>;
GraphFile read_edge_rows(const Source& source, const ModelOptions& options,
                         const RowVisitor& on_row);
/// graph6 and sparse6.
GraphFile read_graph6(const Source& source, const ModelOptions& options);
GraphFile read_gml(const Source& source, const ModelOptions& options);
GraphFile read_graphml(const Source& source, const ModelOptions& options);

/// Drops loops and repeats, and says so.
Model make_graph_model(const Source& source, GraphFile file, const ModelOptions& options);

/// The index, from 0, of the graph to read. Throws InputError if the file has too few.
uint64_t chosen_graph(const Source& source, const ModelOptions& options, uint64_t graphs);

}  // namespace orbitmc
