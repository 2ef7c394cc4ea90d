// What follows from Model::invariant. Of a graph that is the size of the set. Of a factor model it
// is the log-weight at the end of the path, of which each place has the share `slope`.
#pragma once

#include "host/methods/observables/observable.hpp"

namespace orbitmc {

inline double entropy_of(const Means& means) {
  // The log-weight must follow from the invariant, and weights of vertices or penalties do not.
  const bool is_known = means.model->vertex_weights.empty() && means.place.penalty == INFINITY;
  return is_known ? means.ln_z - means.place.slope * means.invariant : NAN;
}

inline double variance_in(const Means& means) {
  return means.variance * (means.model->is_graph() ? 1 : std::pow(means.place.slope, 2));
}

/// Soft evidence is no part of the energy, but is in the invariant.
inline double response_of(const Means& means) {
  const bool is_known = means.model->is_graph() || !means.model->has_soft_evidence;
  return is_known ? variance_in(means) / means.free_variables() : NAN;
}

inline constexpr Quantity kEntropy{
    .field = "entropy", .axis = "entropy", .of = entropy_of, .is_extensive = true};
inline constexpr Quantity kVariance{.field = "variance", .of = variance_in, .is_spread = true};

inline constexpr std::array kSizeQuantities{
    Quantity{.field = "density",
             .heading = "density",
             .axis = "density, E|X| / n",
             .of = [](const Means& means) { return means.invariant / means.model->variables(); }},
    kEntropy, kVariance,
    Quantity{.field = "compressibility",
             .heading = "compressibility",
             .axis = "compressibility, Var|X| / n",
             .of = response_of,
             .is_spread = true}};

inline constexpr std::array kLogWeightQuantities{
    Quantity{.field = "mean_log_weight",
             .heading = "mean log-weight",
             .axis = "mean log-weight",
             .of = [](const Means& means) { return means.place.slope * means.invariant; },
             .is_extensive = true},
    kEntropy, kVariance,
    Quantity{.field = "heat_capacity",
             .heading = "heat capacity",
             .axis = "heat capacity for each variable",
             .of = response_of,
             .is_spread = true}};

inline constexpr std::array kEnergyQuantities{
    Quantity{.field = "energy",
             .heading = "energy",
             .axis = "energy",
             .of = [](const Means& means) -> double {
               return means.model->has_soft_evidence ? NAN : -means.invariant / means.model->beta;
             },
             .is_extensive = true}};

inline bool has_energy(const Model& model) { return !model.is_graph(); }

inline constexpr Observable kSize{.name = "size",
                                  .suits = [](const Model& model) { return model.is_graph(); },
                                  .quantities = kSizeQuantities};
inline constexpr Observable kLogWeight{
    .name = "log_weight", .suits = has_energy, .quantities = kLogWeightQuantities};
inline constexpr Observable kEnergy{
    .name = "energy", .suits = has_energy, .quantities = kEnergyQuantities};

}  // namespace orbitmc
