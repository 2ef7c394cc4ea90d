#pragma once

#include <optional>

#include "symmetry/group.hpp"

namespace orbitmc::symmetry {

/// Uniform elements, drawn until Schreier-Sims proves that they generate the whole group. That is
/// seldom more than two beyond the fewest possible. Gives up, with nothing, on a very large group.
std::optional<std::vector<Permutation>> random_generating_set(const Group& group,
                                                              const Chooser& choose);

}  // namespace orbitmc::symmetry
