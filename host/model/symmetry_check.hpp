// A permutation is trusted as a symmetry only once it has been checked against the model.
#pragma once

#include "host/model/model.hpp"
#include "symmetry/orbits.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc {

struct BrokenSymmetry {
  size_t generator;
  std::string what;  ///< This names what is broken, as in "the edge a--b".
};

/// The generators that do not carry the model's factors onto its factors. This looks at the model
/// itself, and shares nothing with the search that finds generators.
std::vector<BrokenSymmetry> find_broken(const Model& model,
                                        std::span<const symmetry::SparsePermutation> generators);

/// The orbits on the factors of a group that no search found. The generators must be symmetries.
symmetry::Orbits factor_orbits(const Model& model,
                               std::span<const symmetry::SparsePermutation> generators);

/// A variable whose values the permutation does not carry onto those of one variable, if any.
std::optional<uint32_t> torn_variable(const Model& model,
                                      const symmetry::SparsePermutation& generator,
                                      const symmetry::Permutation& images);

}  // namespace orbitmc
