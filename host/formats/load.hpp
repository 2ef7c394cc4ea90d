#pragma once

#include "host/formats/source.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

enum class Header { kAuto, kYes, kNo };

struct ModelOptions {
  double fugacity = 1;
  std::string format = "auto";
  uint64_t graph_index = 0;       ///< which graph of a file, from 1; 0 takes the first and says so
  Header header = Header::kAuto;  ///< whether an edge list's first row is no edge
  bool complement = false;
  bool exclude_looped = false;  ///< remove each vertex with a loop, instead of the loop
  bool vertex_colours = false;  ///< DIMACS `n` lines are colours that symmetries must keep
  double beta = 1;              ///< multiplies every soft log-weight
  std::string evidence;         ///< a path
  std::string query;            ///< predicates that stay open, or a file of them
};

/// The values of `ModelOptions::format`.
std::vector<std::string> format_names();

Model parse_model(const Source& source, const ModelOptions& options);

/// Applies the options to a model that was built in code or read.
Model finish_model(Model model, const ModelOptions& options);

/// `name` is a built-in model, a path, or "-" for standard input.
Model load_model(const std::string& name, const ModelOptions& options);

}  // namespace orbitmc
