// What the user has said about how to read a model.
#pragma once

#include <cstdint>
#include <string>

namespace orbitmc {

enum class Header { kAuto, kYes, kNo };
enum class Vartype { kAuto, kSpin, kBinary };
enum class Symmetric { kAuto, kYes, kNo };
enum class TableOrder { kAuto, kStandard, kAgrum };

struct ModelOptions {
  double fugacity = 1;
  std::string format = "auto";
  uint64_t graph_index = 0;       ///< Graphs count from 1, and 0 takes the first with a warning.
  Header header = Header::kAuto;  ///< This says whether a table's first row is no edge.
  /// These name a table's columns for an edge's ends, and perhaps its coupling.
  std::string columns;
  Vartype vartype = Vartype::kAuto;
  Symmetric symmetric = Symmetric::kAuto;  ///< Yes makes an entry off the diagonal stand for two.
  bool maximise = false;                   ///< The energy is the negative of the file's objective.
  TableOrder table_order = TableOrder::kAuto;
  uint64_t vertices = 0;  ///< This counts those in no edge too, and is 0 if it was not given.
  bool complement = false;
  bool exclude_looped = false;  ///< Each vertex with a loop is removed, instead of the loop.
  bool vertex_colours = false;  ///< DIMACS `n` lines are colours that symmetries must keep
  bool vertex_weights = false;  ///< The file's weights of vertices multiply their fugacity.
  bool heaviest = false;        ///< The log-weight of a set grows with the sum of those weights.
  double beta = 1;              ///< This multiplies every soft log-weight.
  /// Helper variables keep Z and the law of the others at β = 1. They change any other law, and the
  /// best state.
  bool may_add_helpers = true;
  std::string evidence;  ///< This is a path, or the evidence itself.
  std::string query;     ///< This lists the predicates that stay open, or a file of them.
  std::string as;        ///< This names the model to put on a graph, in place of the hard-core one.

  // These two are set for the reader, once the format is known.
  bool is_guessed = false;     ///< The format was told from the content.
  bool has_couplings = false;  ///< The values on edges are wanted.
};

}  // namespace orbitmc
