#pragma once

#include "host/model/state.hpp"

namespace orbitmc {

/// Reads `empty`, `POINT,POINT,...` or `@FILE`, where a point is `label`, `label=1` or `label=0`.
/// Throws InputError unless the result is a state of the model.
State parse_start(const std::string& text, const Model& model);

}  // namespace orbitmc
