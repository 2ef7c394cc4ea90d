#include "host/methods/annealing/annealer.hpp"
#include "host/answers/checked/logz.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/factors.hpp"

namespace orbitmc::test {
namespace {

// With this few chains and steps, a wrong weight or a biased resampling would show at once.
TEST(Annealer, EachReplicaEstimatesZWithoutBias) {
  Rig rig(model_of("torus:4", 6));
  const AnnealPlan plan{{0, 0.3, 0.5, 0.9, 1}, 16'000, 32};
  const Annealed found =
      anneal_to_states(rig.target, plan, annealing_spec(rig.target, plan)).value();
  const Estimate ln_z = ReplicaWeights(found.sums.ln_z()).ln_z();
  EXPECT_NEAR(ln_z.value, exact_ln_z(rig.model), kSigmas * ln_z.std_error);
  EXPECT_LT(ln_z.std_error, 0.02);
}

TEST(FactorAnnealing, ErrorsAreCalibratedAcrossRandomModels) {
  std::vector<double> scores;
  for_all_seeds(150, [&](std::mt19937& random) {
    Model model = random_factor_model(random, 8);
    const double total = total_of(factor_weights(model));
    if (total == 0) return true;
    Rig rig(std::move(model), {"cpu", "auto", 1}, {}, random());
    const Estimate ln_z = estimate_logz(rig.target, {{}, {}, 0.02}).path.back().ln_z;
    if (ln_z.std_error > 1e-6) scores.push_back((ln_z.value - std::log(total)) / ln_z.std_error);
    return std::abs(ln_z.value - std::log(total)) <= 1e-6 + 5 * ln_z.std_error &&
           rig.target.context.warnings.empty();
  });
  const auto count = static_cast<double>(scores.size());
  EXPECT_GT(count, 80);
  EXPECT_NEAR(mean_of(scores), 0, kSigmas / std::sqrt(count));
  EXPECT_NEAR(std::sqrt(variance_of(scores)), 1, kSigmas / std::sqrt(2 * count));
}

}  // namespace
}  // namespace orbitmc::test
