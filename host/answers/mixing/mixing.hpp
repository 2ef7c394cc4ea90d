// The mixing time is the number of steps after which a chain is within a given distance of its law,
// from any start. For a small model it follows exactly from powers of the transition matrix, and
// for a larger one it is bracketed.
#pragma once

#include "host/answers/mixing/bracket.hpp"
#include "host/answers/mixing/criteria.hpp"

namespace orbitmc {

enum class MixingMethod { kAuto, kExact, kBounds };

struct MixingOptions {
  std::vector<Sampler> samplers;  ///< An empty list means the usual samplers that are within reach.
  double epsilon = 0.01;
  double effort = 1;
  bool criteria_only = false;
  MixingMethod method = MixingMethod::kAuto;
};

struct MixingCurve {
  Sampler sampler;
  uint64_t size;  ///< This is the size of the matrix, or 0 where there is only a bracket.
  bool lumped;
  /// This is absent if the chain does not mix within the budget.
  std::optional<uint64_t> mixing_time;
  std::optional<double> spectral_gap;
  /// Each pair is a step, and the distance there from the worst start.
  std::vector<std::pair<uint64_t, double>> distances;
  Bracket bracket = {};
};

struct MixingResult {
  double epsilon = 0;
  uint64_t states = 0, orbits = 0;
  std::vector<MixingCurve> curves;
  std::optional<Criteria> criteria;  ///< Only a graph has these.
};

/// Throws InputError if exact matrices were asked for, and are out of reach.
MixingResult mixing(Target& target, const MixingOptions& options);

}  // namespace orbitmc
