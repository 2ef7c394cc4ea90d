// The one source of states that are close to the model's law, with every image of a mode in its
// share. Doubts about them go to the command's warnings.
#pragma once

#include "host/run/run.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

struct WeightedStarts {
  Starts states = {};
  double error = 0;  ///< The weight of a mode among them has about this relative error.
};

/// Starts for so many chains from annealing, unless that is in doubt and another estimator is not.
/// The pilot runs are made at once, and are named after `name`.
WeightedStarts weighted_starts(Target& target, uint64_t chains, const std::string& name = "starts");

/// Perfect draws if they cost little more than those, and otherwise those.
Starts stationary_starts(Target& target, uint64_t chains, const std::string& name);

}  // namespace orbitmc
