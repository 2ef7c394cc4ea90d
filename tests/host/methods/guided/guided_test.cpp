#include "host/answers/checked/checked_marginals.hpp"
#include "host/answers/checked/logz.hpp"
#include "host/model/feasibility.hpp"
#include "tests/support/factors.hpp"
#include "tests/support/guides.hpp"

namespace orbitmc::test {
namespace {

Model either_kind(std::mt19937& random) {
  return random() % 2 == 0 ? random_clauses(random, 12, 30) : random_factor_model(random, 8);
}

TEST(MiniBuckets, TheBoundIsNeverBelowTheTruth) {
  int loose = 0;
  for_all_seeds(400, [&](std::mt19937& random) {
    const Model model = either_kind(random);
    const double total = total_of(factor_weights(model));
    if (total == 0) return true;
    const double gap = poor_guide(model, false).ln_upper - std::log(total);
    loose += gap > 0.01 ? 1 : 0;
    return gap > -1e-9;
  });
  if (!kTriesEverySeed) return;
  EXPECT_GT(loose, 100);
}

// With 32 particles to a replica, a wrong weight or a biased resampling would show at once.
TEST(GuidedCalibration, ZAndMarginalsAreUnbiasedAndTheErrorsCover) {
  constexpr uint32_t kReplicas = 256, kPopulation = 32;
  for (const bool looks_ahead : {false, true}) {
    std::vector<double> of_z;
    std::vector<double> of_marginals;
    for_all_seeds(200, [&](std::mt19937& random) {
      Model model = either_kind(random);
      const double total = total_of(factor_weights(model));
      if (total == 0 || poor_guide(model, false).ln_upper - std::log(total) < 0.05) return true;
      Rig rig(std::move(model), {"cpu", "auto", 1}, {}, random());
      const auto [ln_z, states] = run_particles(rig, looks_ahead, kReplicas, kPopulation);
      const ReplicaWeights weights(ln_z);
      // So poor a guide kills most replicas of a few models, which a real run warns of.
      if (weights.effective_count() < kReplicas / 3.0 || weights.ln_z().value < -1e6) return true;
      if (weights.ln_z().std_error > 1e-5)
        of_z.push_back((weights.ln_z().value - std::log(total)) / weights.ln_z().std_error);
      const uint32_t variable = random() % rig.model.variables();
      std::vector<double> means(kReplicas);
      for (size_t chain = 0; chain < states.size(); ++chain)
        means[chain / kPopulation] +=
            rig.model.layout().get(&states[chain], variable) == 0 ? 1.0 / kPopulation : 0;
      const double chance = factor_marginals(rig.model)[rig.model.factors->point(variable, 0)];
      if (chance > 0.05 && chance < 0.95)
        of_marginals.push_back((weights.mean(means).value - chance) /
                               weights.mean(means).std_error);
      return true;
    });
    for (const std::vector<double>& scores : {of_z, of_marginals}) {
      const auto count = static_cast<double>(scores.size());
      const auto covered = static_cast<double>(
          std::ranges::count_if(scores, [](double score) { return std::abs(score) < 1.96; }));
      EXPECT_GT(count, 60);
      EXPECT_NEAR(mean_of(scores), 0, kSigmas / std::sqrt(count)) << looks_ahead;
      EXPECT_NEAR(covered / count, 0.95, kSigmas * std::sqrt(0.95 * 0.05 / count)) << looks_ahead;
    }
  }
}

// Whatever a particle draws, its weight is the model's over the chance of that draw. So the mean
// over many is unbiased, and by Markov's inequality e^14 too high in one run of a million.
TEST(Guided, ColdModelsAreNeverFarTooHigh) {
  for_all_seeds(150, [](std::mt19937& random) {
    Model model;
    FactorGraph& factors = model.factors.emplace();
    constexpr uint32_t kVariables = 12;
    factors.add_variables(kVariables, 2);
    model.labels = Labels(kVariables, 0);
    std::normal_distribution<double> coupling(0, std::pow(10, random() % 4));
    for (uint32_t pair = 0; pair < kVariables * kVariables; ++pair) {
      if (pair / kVariables <= pair % kVariables) continue;
      const double own = coupling(random);
      factors.add_table(std::array{pair % kVariables, pair / kVariables}, {own, -own, -own, own});
    }
    std::vector<double> logs;
    for (uint64_t state = 0; state < 1 << kVariables; ++state)
      logs.push_back(model.log_weight(&state));
    const double truth = ReplicaWeights(logs).ln_z().value + kVariables * std::log(2);
    Rig rig(std::move(model), {"cpu", "auto", 1}, {}, random());
    return ReplicaWeights(run_particles(rig, false, 16, 64).first).ln_z().value < truth + 14;
  });
}

TEST(Guided, LookingAheadKeepsMoreReplicasAlive) {
  std::array<double, 2> alive{};
  for_all_seeds(12, [&](std::mt19937& random) {
    const Model model = random_clauses(random, 50, 185);
    if (simplify(*model.factors, [] {}).model.constant == kImpossible ||
        !find_feasible(*model.factors, model.empty_state(), {}, {}))
      return true;
    for (const bool looks_ahead : {false, true}) {
      Rig rig(model);
      alive[looks_ahead ? 1 : 0] += static_cast<double>(std::ranges::count_if(
          run_particles(rig, looks_ahead, 32, 32).first, [](double log) { return log > -1e6; }));
    }
    return true;
  });
  EXPECT_GT(alive[1], 1.3 * alive[0]);
}

// Each bound may be wrong once in a hundred, and is in truth far safer than that.
TEST(MethodCalibration, TheBoundsHoldTheTruthWhicheverMethodAnswers) {
  for_all_seeds(12, [](std::mt19937& random) {
    const Model model = either_kind(random);
    const double total = total_of(factor_weights(model));
    if (total == 0) return true;
    return std::ranges::all_of(method_names(), [&](const std::string& method) {
      if (method == "integrate") return true;  // It refuses these models' hard constraints.
      Rig rig(model, {"cpu", "auto", 1}, {}, random());
      const LogzResult result = estimate_logz(rig.target, {{}, {}, 0.05, method});
      Rig other(model, {"cpu", "auto", 1}, {}, random());
      const MarginalsResult found =
          checked_marginals(other.target, {{}, kSweep, 0.01}, method).result;
      const std::vector<double> chances = factor_marginals(model);
      for (uint32_t point = 0; point < model.points(); ++point) {
        if (!model.factors->is_free(model.variable_of(point))) continue;
        EXPECT_NEAR(found.occupied(point).value, chances[point],
                    1e-3 + kSigmas * found.occupied(point).std_error)
            << method;
      }
      return result.verdict.ln_lower <= std::log(total) + 1e-9 &&
             result.verdict.ln_upper >= std::log(total) - 1e-9 &&
             std::abs(result.verdict.ln_z.value - std::log(total)) <=
                 1e-9 + kSigmas * result.verdict.ln_z.std_error;
    });
  });
}

}  // namespace
}  // namespace orbitmc::test
