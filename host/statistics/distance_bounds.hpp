// Bounds on the total variation distance, from what chains have shown. Each `group` consecutive
// chains may depend on each other.
#pragma once

#include <span>

#include "host/model/order_parameter.hpp"
#include "host/samplers/sampler.hpp"

namespace orbitmc {

struct Interval {
  double value = 0, low = 0, high = 0;
};

/// The half-width of every interval, in standard errors. It is wide since a curve has many points.
inline constexpr double kIntervalSigmas = 3;

/// This is the bound of Biswas, Jacob and Vanetti (2019). `meetings` are the steps of the lagging
/// chains at which each pair was together.
Interval coupling_bound(std::span<const uint64_t> meetings, uint64_t lag, uint64_t step,
                        size_t group = 1);

/// The difference in the chance that a statistic lies in some range. One half of the chains chooses
/// the range and the other measures it, so noise adds nothing on average. The value is that
/// estimate less kIntervalSigmas errors. `stationary[i]` may depend on `now[i]`.
Interval statistic_bound(std::span<const double> now, std::span<const double> stationary,
                         size_t group = 1);

/// The numbers by which chains from a start may be told from others. An orbit move would change any
/// but invariants, so those are all that an orbital chain has.
class Statistics {
 public:
  using Values = std::vector<std::vector<double>>;

  Statistics(const Model& model, std::optional<OrderParameter> order, const Sampler& sampler,
             State start)
      : model_(model),
        order_(std::move(order)),
        start_(sampler.moves_draws() ? State{} : std::move(start)) {}

  /// These are [statistic][chain]: the invariants that are given, and then the rest.
  [[nodiscard]] Values of(std::span<const uint64_t> states, std::vector<double> invariants) const;

 private:
  const Model& model_;
  std::optional<OrderParameter> order_;
  State start_;
};

/// The highest statistic_bound of the statistics that both sides have.
Interval best_statistic_bound(const Statistics::Values& now, const Statistics::Values& stationary,
                              size_t group);

}  // namespace orbitmc
