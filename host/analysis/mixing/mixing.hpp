// The mixing time is the number of steps after which a chain is within a given distance of its law,
// from any start. For a small model it follows exactly from powers of the transition matrix.
#pragma once

#include "host/analysis/mixing/criteria.hpp"

namespace orbitmc {

struct MixingOptions {
  std::vector<Sampler> samplers;  ///< empty takes those of the usual ones that are within reach
  double epsilon = 0.01;
  double effort = 1;
  bool criteria_only = false;
};

struct MixingCurve {
  Sampler sampler;
  uint64_t size;  ///< of its matrix
  bool lumped;
  std::optional<uint64_t> mixing_time;  ///< absent if the chain does not mix, or not within budget
  std::optional<double> spectral_gap;
  std::vector<std::pair<uint64_t, double>> distances;  ///< from the worst start, by step
};

struct MixingResult {
  double epsilon = 0;
  uint64_t states = 0, orbits = 0;
  std::vector<MixingCurve> curves;
  std::optional<Criteria> criteria;  ///< of a graph
};

/// Exact, from transition matrices. Throws InputError for a model with too many states.
MixingResult mixing(Target& target, const MixingOptions& options);

}  // namespace orbitmc
