#include "host/methods/observables/curve.hpp"

#include "host/methods/observables/order.hpp"
#include "host/methods/observables/thermodynamics.hpp"

namespace orbitmc {
namespace {

/// Their quantities are reported in this order.
constexpr std::array kObservables{kThermodynamics, kOrder, kEnergy};

/// The means without one replica, or with all if there is no such replica.
Means means_without(const Waypoint& waypoint, const Waypoint::ProbeMoments* probe, size_t left_out,
                    bool weighted) {
  const auto others = [left_out](std::vector<double> values) {
    if (left_out < values.size()) values.erase(values.begin() + static_cast<ptrdiff_t>(left_out));
    return values;
  };
  const std::vector<double> ln_z = others(waypoint.ln_z);
  const ReplicaWeights weights(weighted ? ln_z : std::vector<double>(ln_z.size()));
  const auto mean = [&](const std::vector<double>& values) {
    return values.size() == waypoint.ln_z.size() ? weights.mean(others(values)).value : NAN;
  };
  Means means{weighted ? weights.ln_z().value : mean_of(ln_z),
              mean(waypoint.invariant),
              NAN,
              {NAN, NAN, NAN}};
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
  Means biased = pools.back();
  biased.ln_z += bias.ln_z;
  biased.invariant -= bias.invariant;
  const Estimate found{values.back(),
                       std::hypot(jackknife_error({values.data(), values.size() - 1}),
                                  quantity.of(biased) - values.back())};
  if (!std::isfinite(found.value + found.std_error)) return {quantity.names, {}};
  // Below this share of the mean's square, a variance is only the rounding of the sums.
  constexpr double kRounding = 1e-12;
  const bool is_frozen = biased.variance < kRounding * biased.invariant * biased.invariant;
  if (quantity.is_spread &&
      found.std_error + std::abs(found.value) + std::abs(biased.invariant) > 0 &&
      (is_frozen || found.value < 2 * found.std_error))
    return {quantity.names, {}, true};
  return {quantity.names, found};
}

}  // namespace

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
  const auto read = [&](const Observable& observable, const Waypoint::ProbeMoments* probe) {
    std::vector<Means> pools;
    for (size_t left_out = 0; left_out <= waypoint.ln_z.size(); ++left_out)
      pools.push_back(means_without(waypoint, probe, left_out, !bias));
    for (const Quantity& quantity : observable.quantities(target.model, point.place))
      point.readings.push_back(reading_of(quantity, pools, bias.value_or(Bias{})));
  };
  for (const Observable& observable : kObservables) {
    if (observable.probe == nullptr) read(observable, nullptr);
    for (const Probe& watched : probes) {
      const auto probe =
          std::ranges::find(waypoint.probes, watched.name, &Waypoint::ProbeMoments::name);
      if (watched.name == observable.name)
        read(observable, probe == waypoint.probes.end() ? nullptr : &*probe);
    }
  }
  return point;
}

std::optional<Estimate> invariant_at(const Waypoint& waypoint, bool weighted) {
  const Means means = means_without(waypoint, nullptr, waypoint.ln_z.size(), weighted);
  return std::isnan(means.variance)
             ? std::nullopt
             : std::optional(Estimate{means.invariant, std::sqrt(means.variance)});
}

PathPoint last_point(const Model& model, Estimate ln_z, Estimate invariant) {
  PathPoint point{
      model.is_graph() ? Place{model.fugacity, std::log(model.fugacity)} : Place{model.beta, 1},
      ln_z,
      {}};
  for (const Observable& observable : {kThermodynamics, kEnergy}) {
    for (const Quantity& quantity : observable.quantities(model, point.place)) {
      const double value = quantity.of({ln_z.value, invariant.value, NAN, {}});
      const double shifted =
          quantity.of({ln_z.value, invariant.value + invariant.std_error, NAN, {}});
      Reading& reading = point.readings.emplace_back(Reading{quantity.names, {}});
      if (std::isfinite(value)) reading.value = {value, std::abs(shifted - value)};
    }
  }
  return point;
}

}  // namespace orbitmc
