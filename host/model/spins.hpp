// A model of Booleans whose soft factors are on pairs, as a polynomial in spins -1 and +1.
#pragma once

#include "host/model/model.hpp"

namespace orbitmc {

/// It adds strength × σ_u σ_v to the log-weight.
struct Coupling {
  uint32_t u, v;
  double strength;
};

struct SpinModel {
  std::vector<Coupling> couplings;  ///< Each pair is listed once, and none has strength 0.
  std::vector<double> fields;       ///< Each variable has one.
  double constant = 0;
};

/// Nothing if the factors are not of that kind. They must be conditioned.
std::optional<SpinModel> as_spins(const FactorGraph& factors);

}  // namespace orbitmc
