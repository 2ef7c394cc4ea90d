// The order parameter of a model that has just two ordered states: the magnetisation of spins
// without fields or frustration, and the staggered density of a bipartite graph. Both must be
// connected.
#pragma once

#include "host/model/spins.hpp"

namespace orbitmc {

/// It is |the number of variables that differ from the pattern - offset| × scale, from 0 to
/// about 1.
struct OrderParameter {
  State pattern;
  double offset, scale;

  /// Its value with a sign, which tells the two ordered states apart.
  [[nodiscard]] double of(const Model& model, const uint64_t* state) const {
    return (model.layout().distance(state, pattern.data()) - offset) * scale;
  }
};

/// The spins are those of a factor model, or null.
std::optional<OrderParameter> order_parameter(const Model& model, const SpinModel* spins);

}  // namespace orbitmc
