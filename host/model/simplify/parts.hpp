// Parts of a model that share no factor are independent, and Z is the product of theirs.
#pragma once

#include "host/model/model.hpp"
#include "symmetry/orbits.hpp"

namespace orbitmc {

struct Part {
  Model model;
  /// These are its variables' numbers in the whole. Any further ones only cut up long formulas.
  std::vector<uint32_t> variables;
  size_t kind = 0;  ///< This is the first of the parts that a symmetry takes to this one.
};

struct Parts {
  std::vector<Part> parts = {};
  /// This much of the log-weight, and of Model::invariant, is in no part.
  double ln_rest = 0, invariant_rest = 0;
};

/// Small parts that are not repeated often are left together as one. There are none if one would
/// have over half of the free variables. `orbits` gives those of the points, if they are needed.
Parts connected_parts(const Model& model, const std::function<const symmetry::Orbits&()>& orbits);

}  // namespace orbitmc
