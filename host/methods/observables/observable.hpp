// An observable is a number that the device reads off each state, and the quantities that follow
// from its moments. To add one, write its file in this folder and list it in curve.cpp. Paths,
// studies and autocorrelations then all have it.
#pragma once

#include "host/statistics/annealing_sums.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

/// Means over some replicas at one place of a model's path. One that is not known is NaN.
struct Means {
  const Model* model;
  Place place;
  double ln_z = NAN, invariant = NAN, variance = NAN;
  /// The mean magnitude of the probe, its mean square and its mean fourth power.
  std::array<double, kernels::kProbeMoments> probe{NAN, NAN, NAN};

  [[nodiscard]] double free_variables() const { return std::max(1U, model->free_variables()); }
};

struct Quantity {
  /// Without a heading it is not in the text, and without an axis not in the plot.
  std::string_view field, heading = {}, axis = {};
  /// It returns NaN where there is no such thing. Its error comes from the jackknife.
  double (*of)(const Means& means);
  /// It measures fluctuations, so a run that has hardly seen any cannot tell it from 0.
  bool is_spread = false;
  bool is_extensive = false;  ///< It grows in proportion to the model.
};

struct Observable {
  std::string_view name;  ///< Its sums are stored under this name.
  /// What the device reads, or nothing if the model has no such thing. This is null for an
  /// observable of Model::invariant, which is always read.
  std::optional<Probe> (*probe)(Target& target) = nullptr;
  bool (*suits)(const Model& model) = [](const Model& /*model*/) { return true; };
  std::span<const Quantity> quantities;
};

}  // namespace orbitmc
