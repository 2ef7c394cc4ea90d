// Independent draws from exactly the right law, by the first way that is within reach: a cheap
// exact sum, coupling from the past, or a dearer sum.
#pragma once

#include "host/target/target.hpp"

namespace orbitmc {

struct DrawBudget {
  double summing;  ///< This is the work of an exact sum, which is made once.
  double each;     ///< This is the work of one draw by coupling from the past.
};

/// Gives the target its exact draws, and returns whether it has any.
bool find_exact_draws(Target& target, DrawBudget budget, const std::string& pilot_name = "block");

/// One for each chain of the range, independent of all that a chain with those streams then does.
/// The target must have its exact draws.
State perfect_states(Path& target, const ChainRange& range);

}  // namespace orbitmc
