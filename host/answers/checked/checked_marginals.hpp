// Marginals by the method that suits the model, checked against the others. Estimates are averaged
// over the orbits of the model as it was given, so simplifying it loses no symmetry.
#pragma once

#include "host/answers/estimators/contest.hpp"

namespace orbitmc {

struct CheckedMarginals {
  std::string method;
  MarginalsResult result = {};  ///< It has settings and diagnostics only if chains made it.
  std::optional<uint64_t> variable_orbits = {};  ///< An exact sum does not look for the group.
};

/// Doubts the widest gap that chance does not explain, and widens the errors to reach across.
void compare_marginals(const Model& model, MarginalsResult& ours, const MarginalsResult& theirs,
                       std::string_view source);

CheckedMarginals checked_marginals(Target& target, const MarginalsOptions& options,
                                   const std::string& method);

}  // namespace orbitmc
