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
  uint64_t graph_index = 0;       ///< which graph of a file, from 1; 0 takes the first and says so
  Header header = Header::kAuto;  ///< whether a table's first row is no edge
  std::string columns;            ///< of a table: an edge's ends, and perhaps its coupling
  Vartype vartype = Vartype::kAuto;        ///< of rows of couplings
  Symmetric symmetric = Symmetric::kAuto;  ///< Yes makes an entry off the diagonal stand for two.
  bool maximise = false;                   ///< The energy is the negative of the file's objective.
  TableOrder table_order = TableOrder::kAuto;
  uint64_t vertices = 0;  ///< This counts those in no edge too, and is 0 if it was not given.
  bool complement = false;
  bool exclude_looped = false;  ///< remove each vertex with a loop, instead of the loop
  bool vertex_colours = false;  ///< DIMACS `n` lines are colours that symmetries must keep
  bool vertex_weights = false;  ///< the file's weights of vertices multiply their fugacity
  bool heaviest = false;        ///< The log-weight of a set grows with the sum of those weights.
  double beta = 1;              ///< multiplies every soft log-weight
  std::string evidence;         ///< a path, or the evidence itself
  std::string query;            ///< predicates that stay open, or a file of them
  std::string as;               ///< the model to put on a graph, in place of the hard-core one

  // These two are set for the reader, once the format is known.
  bool is_guessed = false;     ///< The format was told from the content.
  bool has_couplings = false;  ///< The values on edges are wanted.
};

}  // namespace orbitmc
