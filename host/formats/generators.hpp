// Permutations in cycle notation, as GAP writes them.
#pragma once

#include "host/formats/common/source.hpp"
#include "host/model/model_group.hpp"

namespace orbitmc {

/// One generator to a line, or a list in brackets that commas separate. An element of a cycle is a
/// point, or a bare label for a whole variable.
std::vector<Generator> read_generators(const Source& source, const Model& model);

/// Writes bare labels where the permutation keeps every value.
std::string cycle_notation(const symmetry::SparsePermutation& generator, const Model& model);

}  // namespace orbitmc
