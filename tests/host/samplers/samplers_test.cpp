// Every row of the table, against what it claims.
#include "host/answers/convergence/converge.hpp"
#include "host/answers/mixing/transitions.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

using testing::HasSubstr;

/// Calls `check(rig, sampler, states)` on a graph and a factor model, wherever the sampler suits.
template <class Check>
void for_each_sampler(const Check& check) {
  for (const Sampler* sampler : kSamplers) {
    if (sampler->is_exact()) continue;  // It has no matrix, and tests of its own.
    for (const Model& model : {model_of("grid:3", 1.7), load_model("ising:2", {.beta = 0.2})}) {
      SCOPED_TRACE(sampler->name() + " on " + model.name);
      Rig rig(model);
      const std::string refusal = rejection([&] { rig.target.check_sampler(*sampler); });
      ASSERT_EQ(refusal.empty(), sampler->suits(model));
      const std::optional<StateSpace> space = StateSpace::enumerate(model, [] {});
      // Cluster moves have no one matrix, and tests of their own.
      if (refusal.empty() && !sampler->moves_clusters()) check(rig, *sampler, space.value());
    }
  }
}

/// One step from each state.
Transitions::Laws step_matrix(Rig& rig, const Sampler& sampler, const StateSpace& space) {
  const auto size = static_cast<Eigen::Index>(space.size());
  const symmetry::Orbits orbits = space.orbits(rig.model, rig.target.symmetries.group(), [] {});
  return transitions_of(rig.target, sampler.plain(), space, orbits, INFINITY)
      .value()
      .step(Transitions::Laws::Identity(size, size));
}

TEST(SamplerTable, ChainsTakeTheStepOfTheExactMatrixWhichKeepsTheLaw) {
  for_each_sampler([](Rig& rig, const Sampler& sampler, const StateSpace& space) {
    const Transitions::Laws step = step_matrix(rig, sampler, space);
    Eigen::VectorXd stationary(step.rows());
    Law second;
    const Transitions::Laws twice = step * step;
    for (Eigen::Index to = 0; to < step.rows(); ++to) {
      stationary[to] = space.probability(to);
      second[space.state(to)[0]] = twice(to, 5);
    }
    EXPECT_LT((step * stationary - stationary).norm(), 1e-12);
    EXPECT_TRUE(follows(rig.draw(sampler.plain(), 200'000, 1, 2, {space.state(5)[0]}), second));
  });
}

TEST(SamplerTable, AStepThatClaimsToCommuteWithTheGroupDoes) {
  for_each_sampler([](Rig& rig, const Sampler& sampler, const StateSpace& space) {
    const Transitions::Laws step = step_matrix(rig, sampler, space);
    double worst = 0;
    for (const auto& generator : rig.target.symmetries.group().generators()) {
      Transitions::Laws move = Transitions::Laws::Zero(step.rows(), step.rows());
      for (Eigen::Index from = 0; from < step.rows(); ++from) {
        State image{space.state(from)[0]};
        rig.model.permute(image, symmetry::to_dense(generator, rig.model.points()));
        move(space.find(image.data()).value(), from) = 1;
      }
      worst = std::max(worst, (step * move - move * step).norm());
    }
    EXPECT_TRUE(!sampler.guarantees.commutes || worst < 1e-12) << worst;
  });
}

TEST(SamplerTable, WhatIsNotSupportedIsRefusedByName) {
  Sampler invented = kDrag;
  invented.key = "invented";
  Rig factors(model_of("ising:2"));
  EXPECT_THAT(rejection([&] { factors.target.check_sampler(invented); }),
              HasSubstr("invented is for graphs"));
  invented.needs = {};
  EXPECT_THAT(rejection([&] { factors.draw(invented, 1, 1, 1); }),
              HasSubstr("invented cannot run on a factor model"));
  invented.guarantees = {};
  Rig graph(model_of("grid:3"));
  EXPECT_THAT(rejection([&] {
                converge(graph.target, {{}, {invented}, DistanceEstimator::kBounds});
              }),
              HasSubstr("invented cannot run in the coupled pairs"));
  Rig stirred(model_of("grid:3"), {"cpu"}, {.draw = OrbitDraw::kProductReplacement});
  EXPECT_THAT(rejection([&] { stirred.target.check_sampler(kLiftedMh); }),
              HasSubstr("lifted-mh needs exactly uniform"));
}

}  // namespace
}  // namespace orbitmc::test
