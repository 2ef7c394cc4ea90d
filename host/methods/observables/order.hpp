// The magnitude of the order parameter, with its susceptibility and Binder cumulant.
#pragma once

#include "host/methods/observables/observable.hpp"

namespace orbitmc {

inline std::optional<Probe> order_probe(Target& target) {
  const auto order = target.order();
  if (!order) return std::nullopt;
  return Probe{"", order->pattern, State(order->pattern.size(), ~uint64_t{0}), order->offset,
               order->scale};
}

inline std::vector<Quantity> order_quantities(const Model& model, const Place& /*place*/) {
  const double free = std::max(1U, model.free_variables());
  return {{{"order_parameter", "", "order parameter, E|m|"},
           [](const Means& means) { return means.probe[0]; }},
          {{"susceptibility", "", "susceptibility"},
           [=](const Means& means) {
             return free * (means.probe[1] - means.probe[0] * means.probe[0]);
           },
           true},
          {{"binder_cumulant", "Binder cumulant", "Binder cumulant"}, [](const Means& means) {
             return 1 - means.probe[2] / (3 * means.probe[1] * means.probe[1]);
           }}};
}

inline constexpr Observable kOrder{"order", order_probe, order_quantities};

}  // namespace orbitmc
