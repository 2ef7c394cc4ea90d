#include "host/methods/observables/curve.hpp"

#include "host/methods/observables/order.hpp"
#include "host/methods/observables/thermodynamics.hpp"

namespace orbitmc {
namespace {

/// Their quantities are reported in this order.
constexpr std::array kObservables{kSize, kLogWeight, kOrder, kEnergy};

/// The means without one replica, or with all if there is no such replica.
Means means_without(Means means, const Waypoint& waypoint, const Waypoint::ProbeMoments* probe,
                    size_t left_out, bool weighted) {
  const auto others = [left_out](std::vector<double> values) {
    if (left_out < values.size()) values.erase(values.begin() + static_cast<ptrdiff_t>(left_out));
    return values;
  };
  const std::vector<double> ln_z = others(waypoint.ln_z);
  const ReplicaWeights weights(weighted ? ln_z : std::vector<double>(ln_z.size()));
  const auto mean = [&](const std::vector<double>& values) {
    return values.size() == waypoint.ln_z.size() ? weights.mean(others(values)).value : NAN;
  };
  means.ln_z = weighted ? weights.ln_z().value : mean_of(ln_z);
  means.invariant = mean(waypoint.invariant);
  std::vector<double> spreads = waypoint.variance;
  for (size_t replica = 0; replica < spreads.size(); ++replica)
    spreads[replica] += std::pow(waypoint.invariant[replica] - means.invariant, 2);
  means.variance = mean(spreads);
  for (size_t moment = 0; probe != nullptr && moment < means.probe.size(); ++moment)
    means.probe[moment] = mean(probe->moments[moment]);
  return means;
}

/// The last of `pools` has all the replicas, and each of the others lacks one.
Reading reading_of(const Quantity& quantity, const std::vector<Means>& pools, Bias bias) {
  std::vector<double> values(pools.size());
  std::ranges::transform(pools, values.begin(), quantity.of);
  const Means& means = pools.back();
  // Chains that lag by some share of their spread lack about twice that share of any fluctuation.
  const double lag = means.variance > 0 ? bias.invariant / std::sqrt(means.variance) : 0;
  Means biased = means;
  biased.ln_z += bias.ln_z;
  biased.invariant -= bias.invariant;
  biased.probe[0] += lag * std::sqrt(std::max(0.0, means.probe[1] - std::pow(means.probe[0], 2)));
  const double shift =
      quantity.is_spread ? 2 * lag * values.back() : quantity.of(biased) - values.back();
  const Estimate found{values.back(),
                       std::hypot(jackknife_error({values.data(), values.size() - 1}), shift)};
  if (!std::isfinite(found.value + found.std_error)) return {&quantity};
  // Below this share of the mean's square, a variance is only the rounding of the sums.
  constexpr double kRounding = 1e-12;
  const bool is_frozen = means.variance < kRounding * means.invariant * means.invariant;
  const bool is_constant = found.std_error + std::abs(found.value) + std::abs(means.invariant) == 0;
  if (quantity.is_spread && !is_constant && (is_frozen || found.value < 2 * found.std_error))
    return {.quantity = &quantity, .is_unresolved = true};
  return {&quantity, found};
}

}  // namespace

const Quantity* quantity_named(std::string_view field) {
  for (const Observable& observable : kObservables) {
    const auto found = std::ranges::find(observable.quantities, field, &Quantity::field);
    if (found != observable.quantities.end()) return &*found;
  }
  return nullptr;
}

std::vector<Probe> observable_probes(Target& target) {
  std::vector<Probe> probes;
  for (const Observable& observable : kObservables) {
    if (auto probe = observable.probe != nullptr ? observable.probe(target) : std::nullopt)
      probes.emplace_back(std::move(*probe)).name = observable.name;
  }
  return probes;
}

PathPoint point_at(Target& target, std::span<const Probe> probes, const Waypoint& waypoint,
                   std::optional<Bias> bias) {
  PathPoint point{target.place_at(waypoint.position),
                  bias ? plain_mean(waypoint.ln_z) : ReplicaWeights(waypoint.ln_z).ln_z(),
                  {}};
  if (bias) point.ln_z.std_error = std::hypot(point.ln_z.std_error, bias->ln_z);
  for (const Observable& observable : kObservables) {
    const bool is_read = observable.probe == nullptr ||
                         std::ranges::count(probes, observable.name, &Probe::name) != 0;
    if (!is_read || !observable.suits(target.model)) continue;
    const auto probe =
        std::ranges::find(waypoint.probes, observable.name, &Waypoint::ProbeMoments::name);
    std::vector<Means> pools;
    for (size_t left_out = 0; left_out <= waypoint.ln_z.size(); ++left_out)
      pools.push_back(means_without({&target.model, point.place}, waypoint,
                                    probe == waypoint.probes.end() ? nullptr : &*probe, left_out,
                                    !bias));
    for (const Quantity& quantity : observable.quantities)
      point.readings.push_back(reading_of(quantity, pools, bias.value_or(Bias{})));
  }
  return point;
}

std::optional<Estimate> invariant_at(const Waypoint& waypoint, bool weighted) {
  const Means means = means_without({}, waypoint, nullptr, waypoint.ln_z.size(), weighted);
  return std::isnan(means.variance)
             ? std::nullopt
             : std::optional(Estimate{means.invariant, std::sqrt(means.variance)});
}

PathPoint last_point(const Model& model, Estimate ln_z, Estimate invariant) {
  PathPoint point{
      model.is_graph() ? Place{model.fugacity, std::log(model.fugacity)} : Place{model.beta, 1},
      ln_z,
      {}};
  const Means means{
      .model = &model, .place = point.place, .ln_z = ln_z.value, .invariant = invariant.value};
  Means off_by_one = means;
  off_by_one.invariant += invariant.std_error;
  for (const Observable& observable : kObservables) {
    if (observable.probe != nullptr || !observable.suits(model)) continue;
    for (const Quantity& quantity : observable.quantities) {
      const double value = quantity.of(means);
      const double shifted = quantity.of(off_by_one);
      Reading& reading = point.readings.emplace_back(Reading{&quantity});
      if (std::isfinite(value)) reading.value = {value, std::abs(shifted - value)};
    }
  }
  return point;
}

}  // namespace orbitmc
