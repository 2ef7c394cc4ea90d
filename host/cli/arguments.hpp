#pragma once

#include <limits>

#include "host/analysis/run_options.hpp"
#include "host/formats/load.hpp"

namespace orbitmc::cli {

struct Arguments {
  std::string command, model;
  ModelOptions model_options;
  RuntimeOptions runtime;
  SymmetryOptions symmetry;
  RunOptions run;
  std::vector<Sampler> samplers;  ///< empty leaves the choice to the command
  std::optional<uint64_t> seed;
  std::optional<double> error;
  double max_seconds = std::numeric_limits<double>::infinity();
  double effort = 1;
  bool ensemble = false, list = false, assignment_orbits = false, marginals = false;
  bool json = false, quiet = false;
  std::string out, plot;
};

/// Returns nothing once it has printed help or the version. Throws InputError for bad usage.
std::optional<Arguments> parse_arguments(int count, const char* const* words);

}  // namespace orbitmc::cli
