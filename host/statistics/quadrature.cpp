#include "host/statistics/quadrature.hpp"

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/legendre.hpp>
#include <numeric>

namespace orbitmc {
namespace {

/// A node of the rule on [-1, 1].
QuadratureNode unit_node(size_t index) {
  using Rule = boost::math::quadrature::gauss<double, kPanelNodes>;
  constexpr size_t kHalf = kPanelNodes / 2;
  const size_t at = index < kHalf ? kHalf - 1 - index : index - kHalf;
  return {(index < kHalf ? -1 : 1) * Rule::abscissa()[at], Rule::weights()[at]};
}

double legendre(size_t degree, double t) {
  return boost::math::legendre_p(static_cast<int>(degree), t);
}

/// The weight of a node in the coefficient of that Legendre polynomial.
double weight_in_coefficient(size_t node, size_t degree) {
  return (static_cast<double>(degree) + 0.5) * unit_node(node).weight *
         legendre(degree, unit_node(node).x);
}

/// The weight of a node in the integral from -1 to t.
double weight_up_to(size_t node, double t) {
  double weight = weight_in_coefficient(node, 0) * (t + 1);
  for (size_t degree = 1; degree < kPanelNodes; ++degree)
    weight += weight_in_coefficient(node, degree) *
              (legendre(degree + 1, t) - legendre(degree - 1, t)) /
              static_cast<double>(2 * degree + 1);
  return weight;
}

/// A weighted sum of nodes, by replica: the mean of the passes, and half of their difference.
struct WeightedSum {
  explicit WeightedSum(size_t replicas) : means(replicas), lags(replicas) {}

  void add(const NodeMeans& node, double weight) {
    for (size_t replica = 0; replica < means.size(); ++replica) {
      means[replica] += weight * (node.passes[1][replica] + node.passes[0][replica]) / 2;
      lags[replica] += weight * (node.passes[1][replica] - node.passes[0][replica]) / 2;
    }
  }

  std::vector<double> means, lags;
};

/// The size of two successive coefficients, less what noise and lag may have put there.
double coefficients_from(std::span<const NodeMeans> panel, size_t first) {
  double squares = 0;
  for (const size_t degree : {first, first + 1}) {
    WeightedSum sum(panel[0].passes[0].size());
    for (size_t node = 0; node < kPanelNodes; ++node)
      sum.add(panel[node], weight_in_coefficient(node, degree));
    const Estimate found = plain_mean(sum.means);
    squares += std::pow(found.value, 2) - std::pow(2 * found.std_error, 2) -
               std::pow(mean_of(sum.lags), 2);
  }
  return std::sqrt(std::max(squares, 0.0));
}

/// The rule's error is about the coefficient of twice its degree. From the middle coefficients to
/// the last is a third of the way on to that one. Their decay may slow, so a factor of 2 is
/// allowed. A part of a panel has the larger error of the polynomial itself, whose next term
/// integrates to a small share.
double rule_error_of(std::span<const NodeMeans> panel, bool is_whole) {
  const double last = coefficients_from(panel, kPanelNodes - 2);
  if (last == 0) return 0;
  const double middle = coefficients_from(panel, kPanelNodes / 2 - 1);
  // Near a sharp bend the coefficients oscillate, so the last may be small by chance. The first
  // ones then decay slowly.
  constexpr double kSlowDecay = 0.25;
  const double early = middle == 0 ? 1 : std::pow(middle / coefficients_from(panel, 1), 1.5);
  const double decay = std::min(1.0, std::max(last / middle, early > kSlowDecay ? early : 0));
  return std::max(last, middle * decay) *
         std::max(decay * decay * std::min(1.0, 2 * decay), is_whole ? 0 : 1.0 / (2 * kPanelNodes));
}

}  // namespace

std::vector<QuadratureNode> nodes_between(std::span<const double> edges) {
  std::vector<QuadratureNode> nodes;
  for (size_t panel = 0; panel + 1 < edges.size(); ++panel) {
    const double half = (edges[panel + 1] - edges[panel]) / 2;
    for (size_t node = 0; node < kPanelNodes; ++node)
      nodes.push_back(
          {edges[panel] + half * (unit_node(node).x + 1), half * unit_node(node).weight});
  }
  return nodes;
}

double Integral::rule_error() const {
  return std::accumulate(rule_errors.begin(), rule_errors.end(), 0.0);
}

double Integral::bias() const {
  return std::sqrt(bias_per_lag * bias_per_lag *
                       std::max(0.0, lag.value * lag.value - lag.std_error * lag.std_error) +
                   rule_error() * rule_error());
}

Integral integrate(std::span<const double> edges, std::span<const NodeMeans> nodes, double end) {
  WeightedSum sum(nodes[0].passes[0].size());
  std::vector<double> rule_errors;
  for (size_t panel = 0; panel + 1 < edges.size() && edges[panel] < end; ++panel) {
    const auto own = nodes.subspan(panel * kPanelNodes, kPanelNodes);
    const double half = (edges[panel + 1] - edges[panel]) / 2;
    const bool is_whole = end >= edges[panel + 1];
    for (size_t node = 0; node < kPanelNodes; ++node)
      sum.add(own[node], half * (is_whole ? unit_node(node).weight
                                          : weight_up_to(node, (end - edges[panel]) / half - 1)));
    rule_errors.push_back(half * rule_error_of(own, is_whole));
  }
  return {sum.means, plain_mean(sum.means).std_error, plain_mean(sum.lags), rule_errors};
}

}  // namespace orbitmc
