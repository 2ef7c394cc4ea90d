#include <gmock/gmock.h>

#include "host/analysis/exact.hpp"
#include "host/analysis/exact/buckets.hpp"
#include "host/analysis/exact/search.hpp"
#include "host/analysis/logz.hpp"
#include "host/model/coloured_factors.hpp"
#include "host/model/feasibility.hpp"
#include "host/model/rewrites.hpp"
#include "symmetry/nauty_search.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/factors.hpp"

namespace orbitmc::test {
namespace {

double total_of(const Law& weights) {
  double total = 0;
  for (const auto& entry : weights) total += entry.second;
  return total;
}

TEST(FactorGroup, HasUnreducedNautysOrderAndKeepsTheDistribution) {
  int trivial_surplus = 0;
  for_all_seeds(3000, [&](std::mt19937& random) {
    const Model model = random_factor_model(random, 7);
    const bool values = random() % 2 == 0;
    std::vector<std::string> warnings;
    const symmetry::Group group = find_group(
        model, {values ? SymmetryKind::kValues : SymmetryKind::kVariables}, {}, warnings);
    mpz_class order = 1;
    for (const auto& level :
         symmetry::run_nauty(colour_factors(*model.factors, values).graph, false, UINT64_MAX, {})
             .levels)
      order *= level.orbit_size;
    const Law weights = factor_weights(model);
    for (const auto& generator : group.generators()) {
      const symmetry::Permutation images = symmetry::to_dense(generator, model.points());
      for (auto [state, weight] :
           std::vector<std::pair<uint64_t, double>>(weights.begin(), weights.end())) {
        model.permute({&state, 1}, images);
        if (std::abs(weights.at(state) - weight) > 1e-9 * weight) return false;
      }
    }
    trivial_surplus += order > 1 ? -1 : 1;
    // The order on the points alone, by another method, shows that no element fixes them all.
    const auto generated = symmetry::Group::generated_by(group.generators(), model.points(), {});
    return group.order() == order && generated && generated->order() == order;
  });
  EXPECT_LT(trivial_surplus, 0);
}

TEST(FactorExact, SearchAndEliminationAndTheSolverAgreeWithEnumeration) {
  for_all_seeds(600, [](std::mt19937& random) {
    const Model model = random_factor_model(random, 8);
    const Law weights = factor_weights(model);
    const double total = total_of(weights);
    const FactorGraph tables = tabulated(conditioned(*model.factors));
    const auto plan = plan_buckets(tables);
    const auto found = search_states(tables, UINT64_MAX, [] {});
    const auto feasible = find_feasible(*model.factors, model.empty_state(), {}, {});
    if (!plan || !found) return false;
    if (plan->entries > 1e6) return true;
    const BucketResult summed = sum_buckets(tables, *plan, true, [] {});
    if (!found->circuit || !feasible)
      return total == 0 && !found->circuit && !feasible && summed.ln_z == kImpossible;
    const std::vector<double> searched = found->circuit->marginals(1, tables.points());
    std::vector<double> expected(model.points());
    for (const auto& [state, weight] : weights) {
      for (uint32_t v = 0; v < model.variables(); ++v)
        expected[model.factors->point(v, model.layout().get(&state, v))] += weight / total;
    }
    for (uint32_t point = 0; point < model.points(); ++point) {
      const double error = std::abs(searched[point] - expected[point]) +
                           std::abs(summed.marginals[point] - expected[point]);
      if (model.factors->is_free(model.variable_of(point)) && !(error < 1e-9)) return false;
    }
    return weights.at(feasible->front()) > 0 &&
           std::abs(summed.ln_z - std::log(total)) +
                   std::abs(found->circuit->logarithm(1) - std::log(total)) <
               1e-9;
  });
}

TEST(FactorExact, EliminationSurvivesWeightsThatUnderflow) {
  FactorGraph tables;
  tables.add_variables(3, 2);
  for (const uint32_t v : {0U, 1U}) tables.add_table(std::array{v, v + 1}, {0, -3000, -3000, 0});
  tables.add_table(std::array{0U}, {0, -1000});
  tables.add_table(std::array{2U}, {-1001, 0});
  const BucketResult result =
      sum_buckets(tables, plan_buckets(tables).value_or(BucketPlan{}), true, [] {});
  EXPECT_NEAR(result.ln_z, -1000 + std::log1p(std::exp(-1)), 1e-9);
  EXPECT_NEAR(result.marginals.at(3), 1 / (1 + std::exp(-1)), 1e-9);
}

TEST(FactorChains, FollowTheExactMatrixPowersAndSumTheirWeights) {
  for_all_seeds(60, [](std::mt19937& random) {
    Rig rig(random_factor_model(random, 8));
    if (total_of(factor_weights(rig.model)) == 0) return true;
    const State start = rig.engine.start_state("empty");
    const bool sweeps = random() % 2 == 0;
    const uint32_t steps = sweeps ? 2 : 9;
    const auto chains =
        rig.engine.make_population({sweeps ? Step::kSweep : Step::kGibbs, false}, {{1}, 0, 30'000});
    chains->start_at(start);
    State states(30'000);
    chains->draw(1, steps, states);
    const std::vector<double> logs = chains->invariants();
    for (size_t chain = 0; chain < 100; ++chain) {
      if (!(std::abs(logs[chain] - rig.model.log_weight(&states[chain])) < 1e-6)) return false;
    }
    return static_cast<bool>(follows(
        states, factor_law_after(
                    rig.model, sweeps ? rig.engine.sweep_plan().vertices : std::vector<uint32_t>{},
                    start[0], steps)));
  });
}

TEST(FactorAnnealing, ErrorsAreCalibratedAcrossRandomModels) {
  std::vector<double> scores;
  for_all_seeds(150, [&](std::mt19937& random) {
    Model model = random_factor_model(random, 8);
    const double total = total_of(factor_weights(model));
    if (total == 0) return true;
    Rig rig(std::move(model), {"cpu", "auto", 1}, {}, random());
    const Estimate ln_z = estimate_logz(rig.engine, {{}, {}, 0.02}).path.back().ln_z;
    if (ln_z.std_error > 1e-6) scores.push_back((ln_z.value - std::log(total)) / ln_z.std_error);
    return std::abs(ln_z.value - std::log(total)) <= 1e-6 + 5 * ln_z.std_error &&
           rig.engine.warnings.empty();
  });
  const auto count = static_cast<double>(scores.size());
  EXPECT_GT(count, 80);
  EXPECT_NEAR(mean_of(scores), 0, kSigmas / std::sqrt(count));
  EXPECT_NEAR(std::sqrt(variance_of(scores)), 1, kSigmas / std::sqrt(2 * count));
}

TEST(GibbsChoice, HalfToTheIsAccurateAndBounded) {
  for (int step = -6000; step <= 6000; ++step) {
    const float x = static_cast<float>(step) * 0.00997F;
    EXPECT_NEAR(kernels::half_to_the<kernels::ScalarLanes>(x) / std::exp2(-std::abs(double{x})), 1,
                3e-7);
  }
  EXPECT_EQ(kernels::half_to_the<kernels::ScalarLanes>(INFINITY), 0x1p-60F);
}

}  // namespace
}  // namespace orbitmc::test
