// The magnitude of the order parameter, with its susceptibility and Binder cumulant.
#pragma once

#include "host/methods/observables/observable.hpp"

namespace orbitmc {

inline std::optional<Probe> order_probe(Target& target) {
  const auto order = target.order();
  if (!order) return std::nullopt;
  return Probe{.pattern = order->pattern,
               .mask = State(order->pattern.size(), ~uint64_t{0}),
               .offset = order->offset,
               .scale = order->scale};
}

inline constexpr std::array kOrderQuantities{
    Quantity{.field = "order_parameter",
             .axis = "order parameter, E|m|",
             .of = [](const Means& means) { return means.probe[0]; }},
    Quantity{.field = "susceptibility",
             .axis = "susceptibility",
             .of =
                 [](const Means& means) {
                   return means.free_variables() * (means.probe[1] - std::pow(means.probe[0], 2));
                 },
             .is_spread = true},
    Quantity{.field = "binder_cumulant",
             .heading = "Binder cumulant",
             .axis = "Binder cumulant",
             .of = [](const Means& means) {
               return 1 - means.probe[2] / (3 * std::pow(means.probe[1], 2));
             }}};

inline constexpr Observable kOrder{
    .name = "order", .probe = order_probe, .quantities = kOrderQuantities};

}  // namespace orbitmc
