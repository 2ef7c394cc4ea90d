// A curve is ln Z and the quantities of every observable at some places of a target's path.
#pragma once

#include "host/methods/observables/observable.hpp"

namespace orbitmc {

struct Reading {
  const Quantity* quantity;
  std::optional<Estimate> value = {};
  bool is_unresolved = false;  ///< It has no value because the run saw too few fluctuations.
};

struct PathPoint {
  Place place;
  Estimate ln_z;
  std::vector<Reading> readings;  ///< The first is the density or the mean log-weight.
};

/// Null if no observable has such a field.
const Quantity* quantity_named(std::string_view field);

/// The probes of every observable that the model has.
std::vector<Probe> observable_probes(Target& target);

struct Bias {
  double ln_z = 0, invariant = 0;
};

/// Replicas of annealing are weighted by their estimates of Z. Those of integration are equals, and
/// share a `bias` that the errors must allow for.
PathPoint point_at(Target& target, std::span<const Probe> probes, const Waypoint& waypoint,
                   std::optional<Bias> bias = {});

/// The mean of Model::invariant there, and in place of an error its standard deviation.
std::optional<Estimate> invariant_at(const Waypoint& waypoint, bool weighted);

/// The end of the path, where nothing is known but ln Z. If that is exact, the mean of
/// Model::invariant may be known too, and is otherwise NaN.
PathPoint last_point(const Model& model, Estimate ln_z, Estimate invariant);

}  // namespace orbitmc
