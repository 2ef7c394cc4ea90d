#include "host/answers/convergence/converge.hpp"

#include "host/statistics/replica_statistics.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

double distance_between(const State& draws, Law law) {
  for (const uint64_t state : draws) law[state] -= 1 / static_cast<double>(draws.size());
  double sum = 0;
  for (const auto& entry : law) sum += std::abs(entry.second);
  return sum / 2;
}

TEST(Converge, MeasuresTheDistanceOfTheDrawsThemselves) {
  for (const DistanceEstimator estimator :
       {DistanceEstimator::kPooled, DistanceEstimator::kEnsemble}) {
    Rig rig(model_of("grid:3", 2.3));
    const Sampler sampler = sampler_named("drag");
    const ConvergeResult result =
        converge(rig.target, {{50, 120, 0, 3, "0,8"}, {sampler}, estimator});
    const State states = rig.draw(sampler, 50, 40, 3, {0b100000001});
    std::vector<uint64_t> steps;
    for (const CurvePoint& point : result.curves[0].points) {
      const auto end = states.begin() + static_cast<ptrdiff_t>(50 * point.step / 3);
      const State seen(estimator == DistanceEstimator::kPooled ? states.begin() : end - 50, end);
      EXPECT_NEAR(point.tv, distance_between(seen, stationary_law(rig.model)), 1e-12);
      steps.push_back(point.step);
    }
    EXPECT_THAT(steps, testing::ElementsAre(3, 6, 9, 15, 21, 30, 60, 90, 120));
  }
}

TEST(Converge, NoiseFloorIsWhatExactDrawsGive) {
  Rig rig(model_of("grid:3", 2.3));
  const Law law = stationary_law(rig.model);
  State states;
  std::vector<double> chances;
  for (const auto& [state, chance] : law) {
    states.push_back(state);
    chances.push_back(chance);
  }
  std::mt19937 random(1);
  std::discrete_distribution<size_t> pick(chances.begin(), chances.end());
  for (const uint64_t count : {1, 20, 1000}) {
    std::vector<double> distances(3000);
    for (double& distance : distances) {
      State draws(count);
      for (uint64_t& draw : draws) draw = states[pick(random)];
      distance = distance_between(draws, law);
    }
    const double floor =
        converge(rig.target, {{count, 1}, {kOrbital}, DistanceEstimator::kEnsemble})
            .curves[0]
            .points[0]
            .noise_floor;
    EXPECT_NEAR(floor, mean_of(distances), kSigmas * std::sqrt(variance_of(distances) / 3000))
        << count;
  }
}

struct Experiment {
  const char* model;
  std::array<double, 3> tv;  ///< gibbs, drag, orbital
  std::array<double, 3> rounding;
};

class PapersExperiment : public testing::TestWithParam<Experiment> {};

// The figures are means over a few seeds of a literal implementation, so each is taken to be as
// uncertain as one of our runs, beside its rounding.
TEST_P(PapersExperiment, GivesTheReferenceFigures) {
  const std::vector<std::tuple<const char*, OrbitDraw, size_t>> runs{
      {"gibbs", OrbitDraw::kAuto, 0},
      {"drag", OrbitDraw::kAuto, 1},
      {"orbital", OrbitDraw::kAuto, 2},
      {"orbital", OrbitDraw::kProductReplacement, 2}};
  constexpr size_t kSeeds = 5;
  constexpr double kStudentQuantile = 8.6;  // two-sided 0.001, with four degrees of freedom
  for (const auto& [sampler, draw, column] : runs) {
    std::vector<double> finals;
    for (uint64_t seed = 1; seed <= kSeeds; ++seed) {
      Rig rig(model_of(GetParam().model), {"cpu", "auto", 1}, {.draw = draw}, seed);
      finals.push_back(converge(rig.target, {{64, 100'000}, {sampler_named(sampler)}})
                           .curves[0]
                           .points.back()
                           .tv);
    }
    const double tolerance = GetParam().rounding[column] +
                             kStudentQuantile * std::sqrt(variance_of(finals) * 2 / kSeeds);
    EXPECT_NEAR(mean_of(finals), GetParam().tv[column], tolerance)
        << sampler << ' ' << name_of(draw);
    std::cout << fmt::format("{} {} {}: {:.5f} +- {:.5f}\n", GetParam().model, sampler,
                             name_of(draw), mean_of(finals),
                             std::sqrt(variance_of(finals) / kSeeds));
  }
}

INSTANTIATE_TEST_SUITE_P(
    Models, PapersExperiment,
    testing::Values(Experiment{"grid:5", {0.106, 0.096, 0.052}, {5e-4, 5e-4, 5e-4}},
                    Experiment{"grid:6", {0.777, 0.746, 0.482}, {5e-4, 5e-4, 5e-4}},
                    Experiment{"cliques:5", {0.075, 0.060, 0.023}, {5e-4, 5e-4, 5e-4}},
                    Experiment{"complete:25", {0.008, 0.0025, 0.0008}, {5e-4, 5e-5, 5e-5}}));

TEST(Converge, WarnsWhenTheNoiseFloorHidesEverything) {
  Rig hidden(model_of("grid:8"));
  converge(hidden.target, {{16, 100}, {kOrbital}});
  EXPECT_THAT(hidden.target.context.warnings.messages(),
              testing::ElementsAre(testing::HasSubstr("too few draws")));
  Rig clear(model_of("grid:3"));
  converge(clear.target, {{16, 100}, {kOrbital}});
  EXPECT_THAT(clear.target.context.warnings.messages(), testing::IsEmpty());
}

TEST(Converge, MemoryFollowsTheStatesAndNotTheSteps) {
  const RuntimeOptions tight{"cpu", "auto", 1, 4e6};
  Rig few_states(model_of("grid:3"), tight);
  EXPECT_LT(converge(few_states.target, {{1024, 10'000}, {kOrbital}}).curves[0].points.back().tv,
            0.01);
  Rig many_states(model_of("grid:8"), tight);
  EXPECT_THAT(rejection([&] {
                converge(many_states.target, {{1024, 10'000}, {kOrbital}});
              }),
              testing::HasSubstr("a histogram of about 1e+07 distinct states would need"));
  EXPECT_EQ(many_states.target.context.counts.updates, 0U);
}

}  // namespace
}  // namespace orbitmc::test
