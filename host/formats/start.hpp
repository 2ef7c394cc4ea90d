#pragma once

#include <string>

#include "host/model/model.hpp"

namespace orbitmc {

struct GivenStart {
  State state;                  ///< what was not given is as in the empty state
  std::vector<uint32_t> given;  ///< the variables that were
};

/// Reads `empty`, `POINT,POINT,...` or `@FILE`. Throws InputError for a set that is not
/// independent, or a point against the evidence. A factor model's constraints are left unchecked.
GivenStart parse_start(const std::string& text, const Model& model);

}  // namespace orbitmc
