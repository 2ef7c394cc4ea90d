#include "host/answers/sampling/sample.hpp"
#include "host/methods/orbits/state_space.hpp"
#include "host/methods/perfect/from_the_past.hpp"
#include "host/statistics/replica_statistics.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/kept_draws.hpp"

namespace orbitmc::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

TEST(Sample, ChoosesABurnInThatReachesTheStationaryLaw) {
  Rig rig(model_of("grid:3", 4));
  KeptDraws draws;
  const SampleResult result =
      sample(rig.target, {{.chains = 50'000}, sampler_named("gibbs")}, &draws);
  EXPECT_TRUE(follows({draws.states.data(), 50'000}, stationary_law(rig.model)));
  EXPECT_NEAR(result.mean_size, 9 * mean_of(exact_marginals(rig.model)),
              kSigmas * result.mean_size_error.value_or(0));
  EXPECT_THAT(rig.target.context.warnings.messages(), IsEmpty());
}

TEST(Sample, WarnsOfModesThatItsChainsCannotWeighAndAnnealsThemOnRequest) {
  Rig stuck(lopsided(3));
  sample(stuck.target, {{.start = "empty"}, sampler_named("sweep")}, nullptr);
  EXPECT_THAT(stuck.target.context.warnings.messages(),
              Contains(HasSubstr("not forgotten their start")));

  std::vector<double> shares;
  for (uint64_t seed = 0; seed < 40; ++seed) {
    Rig rig(lopsided(3), {"cpu", "auto", 1}, {}, seed);
    KeptDraws draws;
    EXPECT_FALSE(
        sample(rig.target, {{500, 1, {}, {}, "annealed"}, kOrbital}, &draws).mean_size_error);
    shares.push_back(static_cast<double>(std::count_if(draws.states.begin(), draws.states.end(),
                                                       [](uint64_t s) { return s >> 19 != 0; })) /
                     500);
  }
  EXPECT_NEAR(mean_of(shares), 0.8, kSigmas * std::sqrt(variance_of(shares) / 40));
}

// In blocks so short that many fail, a state from after the block that meets is far from the law.
TEST(PerfectDraws, CouplingFromThePastHasTheLawWithAnyBlock) {
  for (const auto& [model, block] :
       {std::pair(model_of("grid:3", 2), 3),
        std::pair(load_model("grid:3", {.evidence = "0=1,8=1:3"}), 1),
        std::pair(load_model("ising:3", {.beta = 0.25}), 3),
        std::pair(load_model("ising:3", {.beta = -0.2, .evidence = "0=1"}), 3)}) {
    Rig rig(model);
    rig.target.exact_draws = draws_from_the_past(rig.target, block);
    const StateSpace space = StateSpace::enumerate(model, [] {}).value();
    Law law;
    for (size_t state = 0; state < space.size(); ++state)
      law[space.state(state)[0]] = space.probability(state);
    EXPECT_TRUE(follows(rig.draw(kPerfect, 50'000, 2, 1, model.empty_state()), law)) << model.name;
  }
}

}  // namespace
}  // namespace orbitmc::test
