#include "tests/support/checks.hpp"
#include "tests/support/factors.hpp"

namespace orbitmc::test {
namespace {

/// Spin 0 has so many neighbours, which lie on a path. With `field`, every other spin has one.
Model fan_of_spins(uint32_t degree, double field, std::mt19937& random) {
  Model model;
  model.labels = Labels(degree + 1, 0);
  FactorGraph& factors = model.factors.emplace();
  factors.add_variables(degree + 1, 2);
  const auto couple = [&](uint32_t u, uint32_t v) {
    const double strength = random() % 2 == 0 ? 0.6 : -0.6;
    factors.add_table(std::array{u, v}, {strength, -strength, -strength, strength});
  };
  for (uint32_t spin = 1; spin <= degree; ++spin) {
    couple(0, spin);
    if (spin > 1) couple(spin - 1, spin);
    if (spin % 2 == 0) factors.add_table(std::array{spin}, {-field, field});
  }
  return model;
}

/// One for each shape of the kernel.
std::vector<Model> spin_models() {
  std::mt19937 random(1);
  std::vector<Model> models{load_model("ising:3", {.beta = 0.3}),
                            load_model("ising:3", {.beta = -0.4, .evidence = "4=1"})};
  for (const uint32_t degree : {3, 5, 8, 10}) models.push_back(fan_of_spins(degree, 0.35, random));
  std::string seven_spins;
  for (int pair = 0; pair < 49; ++pair) {
    if (pair / 7 < pair % 7)
      seven_spins += fmt::format("{} {} {}\n", pair / 7, pair % 7, random() % 2 == 0 ? 1 : -1);
  }
  models.push_back(parse_model({"f", seven_spins, {}}, {.beta = 0.4}));
  return models;
}

TEST(SpinChains, TwoSweepsHaveTheLawOfTheirDefinition) {
  for (const Model& model : spin_models()) {
    Rig rig(model);
    ASSERT_TRUE(rig.target.is_sliced(kSweep));
    EXPECT_TRUE(follows(
        rig.draw(kSweep, 60'000, 1, 2),
        factor_law_after(model, rig.target.sweep_plan().vertices, model.empty_state()[0], 2)))
        << model.variables();
  }
}

TEST(SpinChains, EnergiesAreThoseOfTheStates) {
  for (const Model& model : spin_models()) {
    Rig rig(model);
    const auto chains = rig.target.make_population(kSweep, {{1}, 0, 600});
    chains->advance(3);
    const State states = chains->read();
    const std::vector<double> logs = chains->invariants();
    for (size_t chain = 0; chain < states.size(); ++chain)
      ASSERT_NEAR(logs[chain], model.log_weight(&states[chain]), 1e-7);
  }
}

void expect_the_bits_of_the_reference(const RuntimeOptions& machine) {
  for (const Model& model : spin_models()) {
    for (const Sampler& sampler : {kSweep, kCluster})
      EXPECT_EQ(Rig(model, machine).draw(sampler, 530, 2, 2),
                Rig(model, {"reference"}).draw(sampler, 530, 2, 2))
          << sampler.key;
  }
}

TEST(SpinChains, EveryProcessorMatchesTheReference) {
  expect_the_bits_of_the_reference({"cpu", "portable", 1});
  expect_the_bits_of_the_reference({"cpu", "auto", 2});
}

TEST(Cuda, SpinsMatchTheReference) { expect_the_bits_of_the_reference({"cuda"}); }

// The reference applies each chain's letters by themselves.
TEST(OrbitDraw, BundlesOfChainsMoveAsSingleOnesDo) {
  const Model model = model_of("torus:144");
  EXPECT_EQ(Rig(model).draw(kOrbitalSweep, 70, 1, 1),
            Rig(model, {"reference"}).draw(kOrbitalSweep, 70, 1, 1));
}

}  // namespace
}  // namespace orbitmc::test
