// Random scan in a shared order, and the tables that speed up own orders.
#include <set>

#include "host/answers/mixing/transitions.hpp"
#include "host/formats/load.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

/// The law after so many steps from the state of that number, by exact matrices.
Law exact_law_after(Rig& rig, const Sampler& sampler, const StateSpace& space, size_t start,
                    int steps) {
  const symmetry::Orbits orbits = space.orbits(rig.model, rig.target.symmetries.group(), [] {});
  const Transitions chain = transitions_of(rig.target, sampler, space, orbits, INFINITY).value();
  Transitions::Laws laws = Transitions::Laws::Zero(static_cast<Eigen::Index>(space.size()), 1);
  laws(static_cast<Eigen::Index>(start), 0) = 1;
  for (int step = 0; step < steps; ++step) laws = chain.step(laws);
  Law law;
  for (Eigen::Index to = 0; to < laws.rows(); ++to) law[space.state(to)[0]] = laws(to, 0);
  return law;
}

TEST(SharedOrder, EachChainAloneHasTheLawOfTheExactMatrix) {
  constexpr uint32_t kGroups = kTriesEverySeed ? 20'000 : 3000, kSteps = 5;
  for (const Model& model :
       {model_of("grid:3", 1.7),
        load_model("grid:3", {.fugacity = 2, .evidence = "0=1,4=1:3,8=2:1"}),
        load_model("ising:3", {.beta = 0.3}), load_model("potts:2,3", {.beta = 0.4}),
        load_model("smokers:2", {.beta = 0.2})}) {
    for (const Sampler& sampler : {kGibbs, kDrag}) {
      if (!sampler.suits(model)) continue;
      Rig rig(model);
      const StateSpace space = StateSpace::enumerate(model, [] {}).value();
      const uint32_t group = rig.target.group_chains(sampler.in_order(true));
      const State all =
          rig.draw(sampler.in_order(true), kGroups * group, 1, kSteps, {space.state(5)[0]});
      State one_of_each;
      for (size_t index = 0; index < kGroups; ++index)
        one_of_each.push_back(all[index * group + index % group]);
      EXPECT_TRUE(follows(one_of_each, exact_law_after(rig, sampler, space, 5, kSteps)))
          << sampler.key << " on " << model.name;
    }
  }
}

TEST(SharedOrder, AGroupPicksTheSameSitesAndFlipsItsOwnCoins) {
  Rig rig(model_of("torus:8"));
  const State states = rig.draw(kGibbs.in_order(true), 4 * 512, 1, 1);
  std::set<uint64_t> sites;
  for (auto first = states.begin(); first != states.end(); first += 512) {
    const uint64_t site = *std::max_element(first, first + 512);
    const auto joined = std::count(first, first + 512, site);
    EXPECT_EQ(joined + std::count(first, first + 512, 0), 512);
    EXPECT_NEAR(static_cast<double>(joined), 256, kSigmas * std::sqrt(128));
    sites.insert(site);
  }
  EXPECT_GT(sites.size(), 1U);
}

TEST(SharedOrder, BatchesPiecesAndSnapshotsChangeNoChain) {
  for (const char* name : {"torus:12", "ising:12", "potts:12,3"}) {
    Rig rig(model_of(name));
    const Sampler sampler = kGibbs.in_order(true);
    const State whole = rig.draw(sampler, 1100, 1, 333);
    const ChainRange range{{1}, 512, 588};
    const auto stopped = rig.target.make_chains(sampler, range);
    stopped->advance(101);
    const auto resumed = rig.target.make_chains(sampler, range);
    Fields saved;
    Archive::into(saved)("chains", *stopped);
    Archive::from(saved)("chains", *resumed);
    resumed->advance(7);
    State part(range.count * rig.model.layout().words());
    resumed->draw(1, 225, part);
    EXPECT_TRUE(std::equal(part.rbegin(), part.rend(), whole.rbegin())) << name;
  }
}

TEST(SiteTables, SitesOfSeveralValuesTakeTheStepOfTheExactMatrix) {
  for (const Model& model : {load_model("potts:2,4", {.beta = 0.7}), model_of("colourings:2,4")}) {
    Rig rig(model);
    ASSERT_NE(rig.target.compiled().sites[0].patterns, 0U);
    const StateSpace space = StateSpace::enumerate(model, [] {}).value();
    for (const Sampler& sampler : {kGibbs, kSweep})
      EXPECT_TRUE(follows(rig.draw(sampler, 100'000, 1, 2, {space.state(7)[0]}),
                          exact_law_after(rig, sampler, space, 7, 2)));
  }
}

}  // namespace
}  // namespace orbitmc::test
