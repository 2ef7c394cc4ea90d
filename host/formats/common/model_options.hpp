// What the user has said about how to read a model.
#pragma once

#include <cstdint>
#include <string>

namespace orbitmc {

enum class Header { kAuto, kYes, kNo };
enum class Vartype { kAuto, kSpin, kBinary };

struct ModelOptions {
  double fugacity = 1;
  std::string format = "auto";
  uint64_t graph_index = 0;       ///< which graph of a file, from 1; 0 takes the first and says so
  Header header = Header::kAuto;  ///< whether a table's first row is no edge
  std::string columns;            ///< of a table: an edge's ends, and perhaps its coupling
  Vartype vartype = Vartype::kAuto;  ///< of rows of couplings
  bool complement = false;
  bool exclude_looped = false;  ///< remove each vertex with a loop, instead of the loop
  bool vertex_colours = false;  ///< DIMACS `n` lines are colours that symmetries must keep
  bool vertex_weights = false;  ///< the file's weights of vertices multiply their fugacity
  double beta = 1;              ///< multiplies every soft log-weight
  std::string evidence;         ///< a path, or the evidence itself
  std::string query;            ///< predicates that stay open, or a file of them
  std::string as;               ///< the model to put on a graph, in place of the hard-core one
};

}  // namespace orbitmc
