// Composite Gauss-Legendre quadrature of a function that is known only through noisy means. Its
// error has three parts, and each is measured: the noise, the lag of the chains, and the rule
// itself.
#pragma once

#include <array>
#include <cmath>

#include "host/archive/archive.hpp"
#include "host/statistics/replica_statistics.hpp"

namespace orbitmc {

/// Fewer nodes would leave too few coefficients to show how they decay. More would cost more
/// burn-in.
inline constexpr size_t kPanelNodes = 8;

struct QuadratureNode {
  double x, weight;
};

/// The nodes of the panels between these edges, in order.
std::vector<QuadratureNode> nodes_between(std::span<const double> edges);

/// Each replica measures the function at a node twice. The two would agree if the chains did not
/// lag.
struct NodeMeans {
  std::array<std::vector<double>, 2> passes;

  void transfer(Archive& archive) { archive("passes", passes); }
  /// The part of the difference between the passes that noise does not explain.
  [[nodiscard]] double lag() const {
    const Estimate up = plain_mean(passes[0]);
    const Estimate down = plain_mean(passes[1]);
    return std::max(0.0,
                    std::abs(up.value - down.value) - 2 * std::hypot(up.std_error, down.std_error));
  }
};

struct Integral {
  std::vector<double> by_replica;
  double noise = 0;                 ///< This is the standard error of the replicas' mean.
  Estimate lag;                     ///< The lag is half of the difference between the passes.
  std::vector<double> rule_errors;  ///< Each panel has one.
  double bias_per_lag = 1;          ///< Runs of two lengths can show that it is more.

  [[nodiscard]] double rule_error() const;
  /// The part of the lag that noise does not explain, and the error of the rule, together.
  [[nodiscard]] double bias() const;
  [[nodiscard]] Estimate estimate() const {
    return {mean_of(by_replica), std::hypot(noise, bias())};
  }
};

/// Integrates from the first edge to `end`. Within a panel it follows the polynomial through its
/// nodes.
Integral integrate(std::span<const double> edges, std::span<const NodeMeans> nodes, double end);

}  // namespace orbitmc
