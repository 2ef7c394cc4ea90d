#include <cstdlib>

#include "host/answers/checked/logz.hpp"
#include "host/answers/common/chain_marginals.hpp"
#include "host/answers/sampling/sample.hpp"
#include "host/methods/annealing/tuner.hpp"
#include "host/methods/exact/exact.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

ExactResult truth(const Model& model) {
  Monitor monitor;
  return try_exact(model, {true}, monitor).value();
}

struct CalibrationModel {
  const char* name;
  double fugacity;
  bool symmetry;
};

class Calibration : public testing::TestWithParam<CalibrationModel> {};

// ORBITMC_CALIBRATION_SEEDS=1000 is the full study. The band is then 92.5 to 97.5%.
TEST_P(Calibration, IntervalsCoverTheTruthNineteenTimesInTwenty) {
  const char* const given = std::getenv("ORBITMC_CALIBRATION_SEEDS");
  const int seeds = given != nullptr ? std::stoi(given) : 150;
  const Model model = model_of(GetParam().name, GetParam().fugacity);
  const ExactResult exact_result = truth(model);
  std::array<std::vector<double>, 2> scores;
  int warned = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    Rig rig(model, {"cpu", "auto", 1},
            {{GetParam().symmetry ? SymmetryKind::kValues : SymmetryKind::kNone}}, seed);
    const Estimate ln_z = estimate_logz(rig.target, {{}, {}, 0.01}).path.back().ln_z;
    ASSERT_LE(ln_z.std_error, 0.01);
    scores[0].push_back((ln_z.value - exact_result.ln_z) / ln_z.std_error);
    const uint32_t vertex = seed % model.variables();
    const MarginalsResult marginals = estimate_marginals(rig.target, {.error = 0.004});
    const Estimate chance = marginals.occupied(vertex);
    scores[1].push_back((chance.value - exact_result.marginals[vertex]) / chance.std_error);
    warned += rig.target.context.warnings.empty() && marginals.doubts.empty() ? 0 : 1;
  }
  EXPECT_EQ(warned, 0);
  for (const std::vector<double>& score : scores) {
    const double covered =
        static_cast<double>(std::count_if(score.begin(), score.end(),
                                          [](double z) { return std::abs(z) <= 1.96; })) /
        seeds;
    std::cout << fmt::format("{} {}: coverage {:.3f}, mean score {:+.3f}, spread {:.3f}\n",
                             model.name, &score == scores.data() ? "ln Z" : "marginals", covered,
                             mean_of(score), std::sqrt(variance_of(score)));
    EXPECT_NEAR(covered, 0.95, 0.025 * std::sqrt(1000.0 / seeds));
    EXPECT_NEAR(mean_of(score), 0, kSigmas / std::sqrt(seeds));
    EXPECT_NEAR(std::sqrt(variance_of(score)), 1.016,
                kSigmas / std::sqrt(2 * seeds));  // Student's, at 63
  }
}

INSTANTIATE_TEST_SUITE_P(Models, Calibration,
                         testing::Values(CalibrationModel{"grid:6", 1, true},
                                         CalibrationModel{"torus:6", 4, true},
                                         CalibrationModel{"cliques:5", 0.3, true},
                                         CalibrationModel{"hypercube:5", 2, false},
                                         CalibrationModel{"bipartite:20", 3, true},
                                         CalibrationModel{"bipartite:20", 3, false}));

TEST(Logz, GivesTheWholePath) {
  Rig rig(model_of("grid:4", 30));
  const LogzResult result = estimate_logz(rig.target, {});
  EXPECT_EQ(result.path.back().place.parameter, 30);
  for (const PathPoint& point : result.path) {
    const Model there = model_of("grid:4", point.place.parameter);
    EXPECT_NEAR(point.ln_z.value, exact_ln_z(there), kSigmas * point.ln_z.std_error);
    EXPECT_NEAR(point.readings[0].value->value, mean_of(exact_marginals(there)),
                kSigmas * point.readings[0].value->std_error);
  }
}

TEST(Logz, WorksInLogsAtExtremeFugacities) {
  for (const double fugacity : {1e-300, 1e-9, 1e9, 1e300}) {
    Rig rig(model_of("cliques:4", fugacity));
    const Estimate ln_z = estimate_logz(rig.target, {{}, {}, 0.02}).path.back().ln_z;
    const double expected = truth(rig.model).ln_z;
    EXPECT_NEAR(ln_z.value, expected, kSigmas * ln_z.std_error + 1e-7 * expected) << fugacity;
  }
}

TEST(Logz, WarnsWhenWeightsDegenerateAndReplicasDisagree) {
  Rig rig(model_of("torus:32", 8));
  estimate_logz(rig.target, {512, 10, {}});
  EXPECT_THAT(rig.target.context.warnings.messages(), Contains(HasSubstr("weights degenerated")));
  EXPECT_THAT(rig.target.context.warnings.messages(), Contains(HasSubstr("replicas disagree")));
}

TEST(Marginals, GiveModesTheirWeights) {
  Rig rig(lopsided(3));
  const MarginalsResult result = estimate_marginals(rig.target, {.error = 0.002});
  EXPECT_NEAR(result.occupied(0).value, 0.75 * 0.2, kSigmas * result.occupied(0).std_error);
  EXPECT_NEAR(result.occupied(38).value, 0.75 * 0.8, kSigmas * result.occupied(38).std_error);
  EXPECT_THAT(result.doubts.messages(), IsEmpty());
}

TEST(Marginals, EverySamplerAndStartAgreesWithEnumerationOnAnEasyModel) {
  for (const Sampler& sampler : {kOrbital, kOrbitalDrag, kOrbitalSweep}) {
    for (const char* start : {"annealed", "empty", "0,2"}) {
      Rig rig(model_of("grid:3", 1.5));
      const MarginalsResult result = estimate_marginals(rig.target, {{.start = start}, sampler});
      const std::vector<double> expected = exact_marginals(rig.model);
      for (uint32_t v = 0; v < 9; ++v)
        EXPECT_NEAR(result.occupied(v).value, expected[v], kSigmas * result.occupied(v).std_error);
      EXPECT_THAT(result.doubts.messages(), IsEmpty()) << start;
    }
  }
}

TEST(Marginals, ChainsThatAreAllStuckAlikeAreWarnedAbout) {
  Rig rig(lopsided(3));
  EXPECT_THAT(estimate_marginals(rig.target, {{2048, 200, {}, {}, "empty"}}).doubts.messages(),
              Contains(HasSubstr("from stationary starts")));
}

TEST(Marginals, AShortRunFromTheEmptySetOnAnOrderedTorusIsWarnedAbout) {
  Rig sweeps(model_of("torus:32", 8));
  EXPECT_THAT(estimate_marginals(sweeps.target, {{512, 50, {}, {}, "empty"}}).doubts.messages(),
              Contains(HasSubstr("not forgotten their start")));
  Rig scans(model_of("torus:32", 8));
  EXPECT_THAT(
      estimate_marginals(scans.target, {{512, 50'000, {}, {}, "empty"}, kGibbs}).doubts.messages(),
      Contains(HasSubstr("drifting")));
}

TEST(Marginals, AVariableThatNeverChangesIsNoFailure) {
  std::vector<Edge> star;
  for (uint32_t leaf = 1; leaf < 100; ++leaf) star.emplace_back(0, leaf);
  Rig rig(model_of(100, star));
  const MarginalsResult result = estimate_marginals(rig.target, {});
  EXPECT_EQ(result.occupied(0).value, 0);
  EXPECT_GT(result.occupied(0).std_error, 0);
  EXPECT_LT(result.diagnosis.rhat, 1.01);
  EXPECT_THAT(result.doubts.messages(), IsEmpty());
}

TEST(NestedRhat, MatchesAHandCalculation) {
  // Superchains {0, 2} and {4, 6}: B = 8 and W = 2.
  EXPECT_DOUBLE_EQ(nested_rhat(std::vector{1.0, 5.0}, std::vector{2.0, 26.0}, 2), std::sqrt(5.0));
}

TEST(Batches, ChangeNoEstimate) {
  const auto run = [](double memory) {
    Rig rig(model_of("torus:12", 2), {"cpu", "auto", 2, memory});
    const Estimate ln_z = estimate_logz(rig.target, {16'384, 30, {}}).path.back().ln_z;
    const Estimate chance = estimate_marginals(rig.target, {{16'384, 10}}).occupied(5);
    const SampleResult draws =
        sample(rig.target, {{9000, 10}, sampler_named("orbital-sweep")}, nullptr);
    return std::array{ln_z.value, ln_z.std_error, chance.value, chance.std_error, draws.mean_size};
  };
  EXPECT_EQ(run(0), run(3e6));
  EXPECT_THAT(rejection([&] { run(1e5); }), HasSubstr("would need"));
}

}  // namespace
}  // namespace orbitmc::test
