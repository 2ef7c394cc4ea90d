// An observable is a number that the device reads off each state, and the quantities that follow
// from its moments. To add one, write its file in this folder and list it in curve.cpp.
#pragma once

#include "host/statistics/annealing_sums.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

/// Means over some replicas at one place of the path. One that is not known is NaN.
struct Means {
  double ln_z, invariant, variance;
  std::array<double, kernels::kProbeMoments>
      probe;  ///< These are the probe's mean, mean square and mean fourth power.
};

/// A quantity's names. Without a heading it is not in the text, and without an axis not in the
/// plot.
struct QuantityNames {
  std::string field, heading, axis;
};

struct Quantity {
  QuantityNames names;
  /// It returns NaN where there is no such thing. Its error comes from the jackknife.
  std::function<double(const Means&)> of;
  /// It measures fluctuations, so a run that has hardly seen any cannot tell it from 0.
  bool is_spread = false;
};

struct Observable {
  std::string_view name;  ///< The moments are stored under this name.
  /// What the device reads, or nothing if the model has no such thing. This is null for an
  /// observable of Model::invariant, which is always read.
  std::optional<Probe> (*probe)(Target& target);
  std::vector<Quantity> (*quantities)(const Model& model, const Place& place);
};

}  // namespace orbitmc
