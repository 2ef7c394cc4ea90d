#pragma once

#include "host/model/model.hpp"
#include "symmetry/group.hpp"

namespace orbitmc {

/// The model's automorphisms, with every generator checked against the model itself. If the search
/// runs out of budget, this is the subgroup found, and `warnings` says so.
symmetry::Group find_group(const Model& model, const symmetry::SearchOptions& options,
                           std::vector<std::string>& warnings);

}  // namespace orbitmc
