// What follows from Model::invariant: the density or mean log-weight, the entropy, and the
// response.
#pragma once

#include "host/methods/observables/observable.hpp"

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
  if (model.is_graph()) {
    return {{{"density", "density", "density, E|X| / n"},
             [=](const Means& means) { return means.invariant / variables; }},
            entropy,
            {{"variance", "", ""}, &Means::variance, true},
            {{"compressibility", "compressibility", "compressibility, Var|X| / n"},
             [=](const Means& means) { return means.variance / free; },
             true}};
  }
  // The invariant is the log-weight at the end of the path, of which this place has a share.
  return {{{"mean_log_weight", "mean log-weight", "mean log-weight"},
           [=](const Means& means) { return slope * means.invariant; }},
          entropy,
          {{"variance", "", ""},
           [=](const Means& means) { return means.variance * slope * slope; },
           slope != 0},
          {{"heat_capacity", "heat capacity", "heat capacity for each variable"},
           [=, is_known = !model.has_soft_evidence](const Means& means) {
             return is_known ? means.variance * slope * slope / free : NAN;
           },
           slope != 0}};
}

inline std::vector<Quantity> energy_quantities(const Model& model, const Place& /*place*/) {
  if (model.is_graph()) return {};
  const double beta = model.has_soft_evidence ? NAN : model.beta;
  return {{{"energy", "energy", "energy"},
           [beta](const Means& means) { return -means.invariant / beta; }}};
}

inline constexpr Observable kThermodynamics{"invariant", nullptr, thermodynamic_quantities};
inline constexpr Observable kEnergy{"energy", nullptr, energy_quantities};

}  // namespace orbitmc
