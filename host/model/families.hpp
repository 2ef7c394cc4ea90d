// The built-in models are made from their names, such as torus:64.
#pragma once

#include <optional>

#include "host/model/model.hpp"

namespace orbitmc {

/// The model that a name such as `grid:5` stands for, or nothing if the family is not built in.
/// Throws InputError for a size that the family does not have.
std::optional<Model> built_in_model(const std::string& name);

/// Lists the families, as "grid:K, torus:K, ..."
std::string built_in_names();

/// Replaces a hard-core model by the one that --as names, on the same graph.
void put_on_graph(Model& model, const std::string& kind);

}  // namespace orbitmc
