// One reader per format. Each reports what the file says; make_graph_model makes a model of it.
#pragma once

#include <functional>

#include "host/formats/common/model_options.hpp"
#include "host/formats/common/node_table.hpp"
#include "host/formats/common/rows.hpp"
#include "host/formats/common/text.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

inline constexpr const char* kNamedByName = "took the attribute 'name' for the vertices' labels";

struct GraphFile {
  Labels labels, aliases;
  std::vector<Edge> edges;     ///< The edges include any loops and repeats.
  std::vector<double> values;  ///< There is one for each edge, where they are wanted and given.
  std::vector<uint32_t> colours;
  std::vector<double> vertex_weights;  ///< These are read only where the options ask for them.
  uint64_t graphs = 1;                 ///< The whole file holds this many.
  /// The file has weights that were not read.
  bool has_weights = false, has_vertex_weights = false;
  bool directed = false;
  bool is_triangle = false;  ///< The file says that it lists half of a symmetric matrix.
  bool is_sized = false;     ///< A row of sizes stands above the edges.
  Notices warnings;
  std::vector<std::string> notes;

  /// One that has none has the weight 1. `place` is asked for only by an error.
  void weigh(uint32_t vertex, std::string_view weight, const ModelOptions& options,
             const std::function<std::string()>& place);
  /// Gives the last edge a weight. Where some edges have one, the others have 1, as in NetworkX.
  void weigh_edge(std::optional<std::string_view> weight, const ModelOptions& options,
                  const std::function<std::string()>& place);
  /// Takes `names` for labels if each vertex has its own, and then keeps the ids as aliases.
  void name(Labels ids, const NodeTable& names);
};

/// Reads DIMACS, and PACE, which leaves out the `e`.
GraphFile read_dimacs(const Source& source, const ModelOptions& options);
GraphFile read_metis(const Source& source, const ModelOptions& options);
GraphFile read_matrix_market(const Source& source, const ModelOptions& options);
GraphFile read_edge_list(const Source& source, const ModelOptions& options);
/// Reads a coupling from the column, where it may be the `weight` in a dict of NetworkX's.
double coupling_in(const RowReader& row, std::optional<size_t> column);
GraphFile read_adjacency_matrix(const Source& source, const ModelOptions& options);
GraphFile read_adjacency_list(const Source& source, const ModelOptions& options);
bool is_matrix_market(const Source& source);
bool is_adjacency_matrix(const Source& source);
/// Whether the table is square, and cannot be rows of couplings.
bool is_coupling_matrix(const Source& source);
bool is_adjacency_list(const Source& source);
/// Reads graph6 and sparse6.
GraphFile read_graph6(const Source& source, const ModelOptions& options);
GraphFile read_gml(const Source& source, const ModelOptions& options);
GraphFile read_graphml(const Source& source, const ModelOptions& options);
GraphFile read_pajek(const Source& source, const ModelOptions& options);

/// Labels that are all numbers are put in numerical order, and others stay as they first appeared.
void name_vertices(const Source& source, const NodeTable& nodes, GraphFile& file);

/// Whether each pair is there in both orders.
bool is_symmetric(std::vector<Edge> arcs);

/// Drops loops and repeats, and says so.
Model make_graph_model(const Source& source, GraphFile file, const ModelOptions& options);

void warn_of_other_graphs(const Source& source, GraphFile& file, const ModelOptions& options);

/// The index, from 0, of the graph to read. Throws InputError if the file has too few.
uint64_t chosen_graph(const Source& source, const ModelOptions& options, uint64_t graphs);

}  // namespace orbitmc
