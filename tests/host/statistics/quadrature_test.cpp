#include "host/statistics/quadrature.hpp"

#include <gtest/gtest.h>

#include <functional>
#include <random>

namespace orbitmc {
namespace {

/// The passes lie `lag` below and above the function, with that noise in each of 32 replicas.
Integral integral_of(const std::function<double(double)>& function,
                     const std::vector<double>& edges, double end, double lag = 0, double noise = 0,
                     uint32_t seed = 0) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  std::vector<NodeMeans> nodes;
  for (const QuadratureNode& node : nodes_between(edges)) {
    NodeMeans& means = nodes.emplace_back();
    for (int replica = 0; replica < 32; ++replica) {
      means.passes[0].push_back(function(node.x) - lag + noise * normal(random));
      means.passes[1].push_back(function(node.x) + lag + noise * normal(random));
    }
  }
  return integrate(edges, nodes, end);
}

TEST(Quadrature, IsExactForPolynomialsAtEdgesAndBetweenThem) {
  EXPECT_NEAR(
      integral_of([](double x) { return 16 * std::pow(x, 15); }, {0, 0.3, 1}, 1).estimate().value,
      1, 1e-13);
  EXPECT_NEAR(
      integral_of([](double x) { return 8 * std::pow(x, 7); }, {0, 0.3, 1}, 0.8).estimate().value,
      std::pow(0.8, 8), 1e-13);
}

TEST(Quadrature, ItsErrorCoversASharpBendAndFallsWithThePanels) {
  for (const double centre : {0.31, 0.5, 0.77, 0.93}) {
    const auto step = [&](double x) { return std::tanh(20 * (x - centre)); };
    const double truth = std::log(std::cosh(20 * (1 - centre)) / std::cosh(20 * centre)) / 20;
    const Estimate coarse = integral_of(step, {0, 1}, 1).estimate();
    const Estimate fine =
        integral_of(step, {0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1}, 1).estimate();
    EXPECT_NEAR(coarse.value, truth, 2 * coarse.std_error) << centre;
    EXPECT_NEAR(fine.value, truth, 2 * fine.std_error) << centre;
    EXPECT_LT(fine.std_error, coarse.std_error / 100) << centre;
  }
}

TEST(Quadrature, CountsALagInTheErrorAndNotInTheValue) {
  const Estimate found = integral_of([](double x) { return x; }, {0, 2}, 2, 0.25).estimate();
  EXPECT_NEAR(found.value, 2, 1e-13);
  EXPECT_NEAR(found.std_error, 0.5, 1e-13);
}

TEST(Quadrature, ItsNoiseIsTrue) {
  constexpr uint32_t kSeeds = 400;
  double squares = 0;
  for (uint32_t seed = 0; seed < kSeeds; ++seed) {
    const Integral found = integral_of([](double x) { return x; }, {0, 2}, 2, 0, 1, seed);
    squares += std::pow((found.estimate().value - 2) / found.noise, 2);
  }
  // The square of Student's t with 31 degrees of freedom has a mean of 31/29, and a variance
  // of 2.5.
  EXPECT_NEAR(squares / kSeeds, 31.0 / 29, 4.5 * std::sqrt(2.5 / kSeeds));
}

}  // namespace
}  // namespace orbitmc
