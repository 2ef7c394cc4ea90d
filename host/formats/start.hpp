// A user may give chains their first state, in whole or in part.
#pragma once

#include <string>

#include "host/model/model.hpp"

namespace orbitmc {

struct GivenStart {
  State state;                  ///< What was not given is as in the empty state.
  std::vector<uint32_t> given;  ///< These variables were given.
  bool is_whole = false;  ///< It has all the values of one state or more, each of positive weight.
  Notices warnings = {};
};

/// Reads `empty`, `POINT,POINT,...` or `@FILE`. Throws InputError for a set that is not
/// independent, or a point against the evidence. A factor model's constraints are left unchecked,
/// except in a NumPy file of whole states.
GivenStart parse_start(const std::string& text, const Model& model);

}  // namespace orbitmc
