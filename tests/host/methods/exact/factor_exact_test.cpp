#include "host/chains/stream_banks.hpp"
#include "host/methods/exact/buckets.hpp"
#include "host/methods/exact/exact.hpp"
#include "host/methods/exact/least_fill.hpp"
#include "host/methods/exact/outright.hpp"
#include "host/methods/exact/search.hpp"
#include "host/model/feasibility.hpp"
#include "host/model/rewrites.hpp"
#include "host/model/simplify/simplify.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/factors.hpp"

namespace orbitmc::test {
namespace {

/// Every pair of bits that `joins` has a table, with log-weights of about that size.
FactorGraph random_pairs(std::mt19937& random, uint32_t bits, double size,
                         const std::function<bool(uint32_t, uint32_t)>& joins) {
  std::normal_distribution log(0.0, size);
  FactorGraph tables;
  tables.add_variables(bits, 2);
  for (uint32_t v = 0; v < bits; ++v) {
    tables.add_table(std::array{v}, {log(random), log(random)});
    for (uint32_t u = 0; u < v; ++u) {
      if (joins(u, v))
        tables.add_table(std::array{u, v}, {log(random), log(random), log(random), log(random)});
    }
  }
  return tables;
}

TEST(FactorExact, AnOutrightSumIsThatOfEliminationAtAnyTemperature) {
  std::mt19937 random(1);
  for (const double size : {0.01, 0.3, 3.0, 30.0, 1000.0}) {
    const FactorGraph tables =
        random_pairs(random, 16, size, [](uint32_t, uint32_t) { return true; });
    const PartSum expected =
        sum_buckets(tables, OrderSearch(tables).best(), Wanted::kMarginals, 1, [] {});
    const PartSum found = sum_outright(tables, Wanted::kMarginals, 1e9, [] {}).value();
    EXPECT_NEAR(found.ln_z, expected.ln_z, 1e-12 * (1 + std::abs(expected.ln_z))) << size;
    EXPECT_THAT(found.marginals, testing::Pointwise(testing::DoubleNear(1e-9), expected.marginals));
  }
}

// The mean of each product of two bits shows the draws' dependence as well as their marginals.
TEST(FactorExact, EachMethodDrawsFromTheLawOfEnumeration) {
  constexpr uint32_t kBits = 14, kDraws = 20'000;
  std::mt19937 random(2);
  for (const double size : {0.3, 2.0, 500.0}) {
    const FactorGraph tables =
        random_pairs(random, kBits, size, [](uint32_t u, uint32_t v) { return v - u < 4; });
    const OrderPlan plan = OrderSearch(tables).best();
    const auto add_products = [](uint64_t state, double weight, std::vector<double>& sums) {
      for (uint32_t at = 0; at < sums.size(); ++at)
        sums[at] += weight * static_cast<double>(state >> at / kBits & state >> at % kBits & 1);
    };
    for (const PartSum& sum : {sum_buckets(tables, plan, Wanted::kDraws, 1, [] {}),
                               sum_outright(tables, Wanted::kDraws, 1e9, [] {}).value(),
                               search_states(tables, Wanted::kDraws, UINT64_MAX, [] {}).value()}) {
      std::vector<double> expected(size_t{kBits} * kBits);
      for (uint64_t state = 0; state >> kBits == 0; ++state)
        add_products(state, std::exp(tables.log_weight(&state) - sum.ln_z), expected);
      auto stream = kernels::make_stream({1}, kernels::Purpose::kStep, 0);
      std::vector<double> seen(expected.size());
      std::vector<uint32_t> values(kBits);
      for (uint32_t draw = 0; draw < kDraws; ++draw) {
        sum.retrace(stream, values);
        uint64_t state = 0;
        for (uint32_t bit = 0; bit < kBits; ++bit) state |= values[bit] << bit;
        add_products(state, 1.0 / kDraws, seen);
      }
      // Hoeffding's bound gives each of the 1,764 comparisons a risk of 4e-9.
      EXPECT_THAT(seen,
                  testing::Pointwise(testing::DoubleNear(std::sqrt(10.0 / kDraws)), expected));
    }
  }
}

// A sum without marginals joins the messages of the larger side as they come.
TEST(FactorExact, ABipartiteModelHasTheSameSumEitherWay) {
  std::mt19937 random(1);
  const FactorGraph tables =
      random_pairs(random, 40, 0.5, [](uint32_t u, uint32_t v) { return u < 13 && v >= 13; });
  OrderSearch orders(tables);
  orders.improve(1e9, [] {});
  EXPECT_NEAR(sum_buckets(tables, orders.best(), Wanted::kNothing, 1, [] {}).ln_z,
              sum_buckets(tables, orders.best(), Wanted::kMarginals, 1, [] {}).ln_z, 1e-10);
}

TEST(FactorExact, SearchAndEliminationAndTheSolverAgreeWithEnumeration) {
  for_all_seeds(600, [](std::mt19937& random) {
    const Model model = random_factor_model(random, 8);
    const Law weights = factor_weights(model);
    const double total = total_of(weights);
    const FactorGraph tables = tabulated(conditioned(*model.factors));
    const OrderPlan plan = OrderSearch(tables).best();
    const auto found = search_states(tables, Wanted::kMarginals, UINT64_MAX, [] {});
    const auto feasible = find_feasible(*model.factors, model.empty_state(), {}, {});
    if (!found) return false;
    if (plan.entries > 1e6) return true;
    const PartSum summed = sum_buckets(tables, plan, Wanted::kMarginals, 2, [] {});
    if (found->ln_z == kImpossible || !feasible)
      return total == 0 && found->ln_z == kImpossible && !feasible && summed.ln_z == kImpossible;
    const std::vector<double>& searched = found->marginals;
    const std::vector<double> expected = factor_marginals(model);
    for (uint32_t point = 0; point < model.points(); ++point) {
      const double error = std::abs(searched[point] - expected[point]) +
                           std::abs(summed.marginals[point] - expected[point]);
      if (model.factors->is_free(model.variable_of(point)) && !(error < 1e-9)) return false;
    }
    return weights.at(feasible->front()) > 0 &&
           std::abs(summed.ln_z - std::log(total)) + std::abs(found->ln_z - std::log(total)) < 1e-9;
  });
}

TEST(FactorExact, SimplifyingAndPeelingKeepZAndTheMarginals) {
  size_t variables_gone = 0;
  for_all_seeds(600, [&](std::mt19937& random) {
    const Model model = random_factor_model(random, 8);
    const double total = total_of(factor_weights(model));
    Monitor monitor;
    const ExactResult peeled = try_exact(model, {}, monitor).value();
    const ExactResult whole = try_exact(model, {true}, monitor).value();
    if (total == 0) return peeled.ln_z == kImpossible && whole.ln_z == kImpossible;
    variables_gone +=
        model.free_variables() > simplify(*model.factors, [] {}).model.open.size() ? 1 : 0;
    return std::abs(peeled.ln_z - std::log(total)) + std::abs(whole.ln_z - std::log(total)) <
               1e-9 &&
           testing::Value(whole.marginals,
                          testing::Pointwise(testing::DoubleNear(1e-9), factor_marginals(model)));
  });
  if (!kTriesEverySeed) return;
  EXPECT_GT(variables_gone, 50U);
}

TEST(Simplify, TiesEquivalentVariablesAndPeelsBarrenOnes) {
  FactorGraph factors;
  factors.add_variables(7, 2);
  for (const bool value : {false, true})
    factors.add_clause({literal_of(0, value), literal_of(1, value)}, {});
  factors.add_clause({literal_of(2, true)}, {});
  factors.add_clause({literal_of(2, false), literal_of(3, false)}, {});
  FactorGraph::Table chances;  // of 6, given the others
  for (int row = 1; row <= 8; ++row)
    chances.insert(chances.end(), {std::log(row / 9.0), std::log(1 - row / 9.0)});
  factors.add_table(std::array{1U, 4U, 5U, 6U}, chances);
  const Simplified simplified = simplify(factors, [] {});
  EXPECT_EQ(simplified.model.open.size(), 4U);
  EXPECT_EQ(simplified.origins[0].variable, simplified.origins[1].variable);
  EXPECT_EQ(simplified.origins[3].values, std::vector<uint32_t>{0});
  const Peeled peeled = peel(simplified.model, [] {});
  EXPECT_THAT(peeled.core.open, testing::IsEmpty());
  EXPECT_NEAR(peeled.core.constant, std::log(8), 1e-12);
}

TEST(LeastFill, ReportsTheTablesOfItsOrder) {
  for_all_seeds(40, [](std::mt19937& random) {
    const Graph graph = random_graph(random, 90, 0.05).graph;
    const OrderPlan plan =
        LeastFill(graph, std::vector<uint32_t>(90, 2)).attempt(random() % 30, INFINITY, INFINITY);
    double entries = 0;
    for_each_scope(graph, plan.order,
                   [&](const Scope& scope) { return (entries += std::exp2(scope.size())) > 0; });
    return entries == plan.entries;
  });
  // A tree has an order with no fill, and then no table is larger than an edge.
  std::vector<Edge> tree;
  for (uint32_t vertex = 1; vertex < 200; ++vertex) tree.emplace_back(vertex / 3, vertex);
  EXPECT_EQ(LeastFill(Graph::from_edges(200, tree), std::vector<uint32_t>(200, 3))
                .attempt(4, INFINITY, INFINITY)
                .largest,
            9);
}

TEST(FactorExact, ThreadsChangeNoBit) {
  const FactorGraph tables = tabulated(*model_of("ising:9").factors);
  const OrderPlan plan = OrderSearch(tables).best();
  EXPECT_EQ(sum_buckets(tables, plan, Wanted::kMarginals, 1, [] {}).marginals,
            sum_buckets(tables, plan, Wanted::kMarginals, 3, [] {}).marginals);
}

TEST(FactorExact, EliminationSurvivesWeightsThatUnderflow) {
  FactorGraph tables;
  tables.add_variables(3, 2);
  for (const uint32_t v : {0U, 1U}) tables.add_table(std::array{v, v + 1}, {0, -3000, -3000, 0});
  tables.add_table(std::array{0U}, {0, -1000});
  tables.add_table(std::array{2U}, {-1001, 0});
  const PartSum result =
      sum_buckets(tables, OrderSearch(tables).best(), Wanted::kMarginals, 1, [] {});
  EXPECT_NEAR(result.ln_z, -1000 + std::log1p(std::exp(-1)), 1e-9);
  EXPECT_NEAR(result.marginals.at(3), 1 / (1 + std::exp(-1)), 1e-9);
}

}  // namespace
}  // namespace orbitmc::test
