// What follows from Model::invariant: the density or mean log-weight, the entropy, and the
// response.
#pragma once

#include "host/analysis/observables/observable.hpp"

namespace orbitmc {

inline std::vector<Quantity> thermodynamic_quantities(const Model& model, const Place& place) {
  const double variables = model.variables();
  const double free = std::max(1U, model.free_variables());
  const double slope = place.slope;
  // The log-weight must follow from the invariant, and weights of vertices or penalties do not.
  const bool has_entropy = model.vertex_weights.empty() && place.penalty == INFINITY;
  const Quantity entropy{{"entropy", "", "entropy"}, [=](const Means& means) {
                           return has_entropy ? means.ln_z - slope * means.invariant : NAN;
                         }};
  const Quantity variance{{"variance", "", ""}, &Means::variance, true};
  if (model.is_graph()) {
    return {{{"density", "density", "density, E|X| / n"},
             [=](const Means& means) { return means.invariant / variables; }},
            entropy,
            variance,
            {{"compressibility", "compressibility", "compressibility, Var|X| / n"},
             [=](const Means& means) { return means.variance / free; },
             true}};
  }
  return {{{"mean_log_weight", "mean log-weight", "mean log-weight"}, &Means::invariant},
          entropy,
          variance,
          {{"heat_capacity", "heat capacity", "heat capacity for each variable"},
           [=](const Means& means) { return means.variance * slope * slope / free; },
           true}};
}

inline constexpr Observable kThermodynamics{"invariant", nullptr, thermodynamic_quantities};

}  // namespace orbitmc
