#include "host/methods/exact/exact.hpp"

#include "host/methods/exact/counting.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

ExactResult solve(const Model& model, double effort = 1) {
  Monitor monitor;
  return try_exact(model, {true, effort}, monitor).value();
}

TEST(Exact, CountsThePublishedNumbers) {
  // OEIS A006506, A027683 and A027624, and the paper's.
  const std::vector<std::pair<const char*, const char*>> known{
      {"grid:3", "63"},           {"cliques:3", "97"},
      {"complete:9", "10"},       {"cliques:5", "19721"},
      {"grid:8", "660647962955"}, {"grid:16", "18396766424410124752958806046933947217821482942"},
      {"torus:2", "7"},           {"torus:8", "213256442503"},
      {"hypercube:0", "2"},       {"hypercube:6", "19768832143"}};
  for (const auto& [name, count] : known)
    EXPECT_EQ(solve(model_of(name)).count, mpz_class(count)) << name;
}

TEST(Exact, MatchesClosedFormsOnLargeGraphs) {
  constexpr uint32_t kLength = 20'000;
  std::vector<Edge> edges;
  for (uint32_t v = 0; v < kLength; ++v) edges.emplace_back(v, (v + 1) % kLength);
  mpz_class lucas;
  mpz_lucnum_ui(lucas.get_mpz_t(), kLength);
  EXPECT_EQ(solve(model_of(kLength, edges)).count, lucas);
  EXPECT_EQ(solve(model_of("bipartite:100")).count, (mpz_class(1) << 101) - 1);
  EXPECT_NEAR(solve(model_of("complete:300", 1e200)).ln_z, std::log(300.0) + 200 * std::log(10.0),
              1e-9);
  EXPECT_NEAR(solve(model_of("grid:4", 1e-200)).ln_z / 16e-200, 1, 1e-9);
}

TEST(Exact, EveryMethodAgreesWithEnumeration) {
  for_all_seeds(300, [](std::mt19937& random) {
    const Model model =
        random_graph(random, 1 + random() % 18, 0.1 + static_cast<double>(random() % 7) / 10,
                     0.3 + static_cast<double>(random() % 5));
    const std::vector<double> marginals = exact_marginals(model);
    std::vector<long double> by_size;
    for (const auto& entry : enumerate_weights(model)) {
      by_size.resize(std::max<size_t>(by_size.size(), std::popcount(entry.first) + 1));
      ++by_size[std::popcount(entry.first)];
    }
    const auto is_right = [&](const Circuit& circuit) {
      const std::vector<double> found = read_circuit(circuit, model, true).marginals;
      return std::abs(read_circuit(circuit, model, false).ln_z - exact_ln_z(model)) < 1e-10 &&
             circuit.counts_by_size({}) == by_size &&
             std::equal(found.begin(), found.end(), marginals.begin(),
                        [](double a, double b) { return std::abs(a - b) < 1e-10; });
    };
    Monitor monitor;
    bool right = is_right(compile_independent_sets(model.graph, 1, monitor).value());
    if (symmetry::components(model.graph).size() > 1) return right;
    const auto names = symmetry::identity(model.variables());
    const auto poll = monitor.poller();
    std::vector<VertexOrder> orders = elimination_orders(model.graph);
    orders.push_back(names);
    std::shuffle(orders.back().begin(), orders.back().end(), random);
    for (size_t method = 0; method <= orders.size(); ++method) {
      Circuit circuit;
      const CountingTask task{model.graph, names, circuit, poll};
      circuit.set_root((method < orders.size() ? eliminate(task, orders[method], 1 << 30)
                                               : branch(task, 1 << 30))
                           .value());
      right = right && is_right(circuit);
    }
    return right;
  });
}

TEST(Exact, GivesACountOnlyWhereEveryWeightIsOne) {
  EXPECT_FALSE(solve(model_of("grid:3", 2)).count);
}

TEST(Exact, GivesUpBeyondItsBudget) {
  Monitor monitor;
  EXPECT_FALSE(try_exact(model_of("grid:100"), {}, monitor));
  EXPECT_FALSE(try_exact(model_of("grid:16"), {.effort = 0.001}, monitor));
}

}  // namespace
}  // namespace orbitmc::test
