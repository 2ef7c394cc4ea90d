// The laws of the samplers, on one back end. back_ends_test.cpp shows that the others match it.
#include <regex>

#include "host/recorders/tallies.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

const RuntimeOptions kCpu{"cpu", "auto", 1};
constexpr std::array kDraws{OrbitDraw::kTable, OrbitDraw::kTransversal,
                            OrbitDraw::kProductReplacement};

/// Adds 70 vertices that no symmetry moves, which takes a graph past one word.
Model padded(const Model& model) {
  std::vector<Edge> edges;
  const uint32_t size = model.variables();
  for (uint32_t u = 0; u < size; ++u) {
    for (const uint32_t v : model.graph.neighbours(u)) edges.emplace_back(u, v);
  }
  for (uint32_t v = size; v < size + 68; ++v) edges.emplace_back(v, v + 1);
  edges.emplace_back(size + 2, size + 69);
  return model_of(size + 70, edges, model.fugacity);
}

/// The first `vertices` bits of each state.
State first_bits(const State& states, const Model& model, uint32_t vertices) {
  State kept;
  for (size_t at = 0; at < states.size(); at += model.layout().words()) {
    kept.push_back(states[at] & ((uint64_t{1} << vertices) - 1));
  }
  return kept;
}

State last_draw(const State& states, size_t chains) {
  return {states.end() - static_cast<ptrdiff_t>(chains), states.end()};
}

class EverySampler : public testing::TestWithParam<const char*> {};

TEST_P(EverySampler, EnsembleIsTheExactMatrixPower) {
  constexpr uint32_t kChains = 200'000;
  const Sampler sampler = sampler_named(GetParam());
  const uint32_t thin = sampler.updates_all() ? 1 : 4;
  // The last fugacity takes the path with separate words for vertex and coin.
  for (const double fugacity : {0.6, 2.3, 40.0}) {
    for (const uint64_t start : {0b000000000, 0b000100001}) {
      Rig rig(model_of("grid:3", fugacity));
      const State states = rig.draw(sampler, kChains, 2, thin, {start});
      EXPECT_TRUE(
          follows({states.data(), kChains}, law_after(rig.model, sampler, start, thin, thin)))
          << fugacity;
      EXPECT_TRUE(
          follows(last_draw(states, kChains), law_after(rig.model, sampler, start, 2 * thin, thin)))
          << fugacity;
    }
  }
}

TEST_P(EverySampler, SettlesOnTheStationaryLawOfALargeGraph) {
  const Model small = model_of("cliques:3", 1.7);
  Rig rig(padded(small));
  const Sampler sampler = sampler_named(GetParam());
  const State states = rig.draw(sampler, 20'000, 1, 60 * sampler.steps_per_pass(rig.model));
  EXPECT_TRUE(follows(first_bits(states, rig.model, 9), stationary_law(small)));
}

INSTANTIATE_TEST_SUITE_P(Samplers, EverySampler,
                         testing::Values("gibbs", "drag", "sweep", "orbital", "orbital-drag",
                                         "orbital-sweep"),
                         [](const auto& name) {
                           return std::regex_replace(name.param, std::regex("-"), "_");
                         });

TEST(Chains, EveryWayOfDrawingGivesTheOrbitalLaw) {
  for (const OrbitDraw draw : kDraws) {
    for (const char* name : {"orbital", "orbital-drag"}) {
      Rig rig(model_of("cliques:3", 2.3), kCpu, {.draw = draw});
      const State states = rig.draw(sampler_named(name), 50'000, 3, 2, {0b100000001});
      EXPECT_TRUE(follows(last_draw(states, 50'000),
                          law_after(rig.model, sampler_named(name), 0b100000001, 6)))
          << name << ' ' << name_of(draw);
    }
  }
}

// Successive draws must be related as in the orbital chain, although kernels move only a copy.
TEST(Chains, TwoDrawsHaveTheJointLawOfTheOrbitalChain) {
  constexpr uint32_t kChains = 200'000;
  Rig rig(model_of("grid:2", 2.3));
  Law joint;
  for (const auto& [first, chance] : law_after(rig.model, kOrbital, 1, 1)) {
    for (const auto& [second, next] : law_after(rig.model, kOrbital, first, 1))
      joint[first << 4 | second] = chance * next;
  }
  const State states = rig.draw(kOrbital, kChains, 2, 1, {1});
  State pairs(kChains);
  for (size_t chain = 0; chain < kChains; ++chain)
    pairs[chain] = states[chain] << 4 | states[kChains + chain];
  EXPECT_TRUE(follows(pairs, joint));
}

TEST(Chains, NeighbouringChainsAreIndependent) {
  for (const char* name : {"orbital", "sweep"}) {
    const Sampler sampler = sampler_named(name);
    Rig rig(model_of("grid:2", 0.7));
    const Law law = law_after(rig.model, sampler, 0, 2, 2);
    Law product;
    for (const auto& [a, p] : law) {
      for (const auto& [b, q] : law) product[a << 4 | b] = p * q;
    }
    const State states = rig.draw(sampler, 200'000, 1, 2);
    State pairs;
    for (size_t chain = 0; chain < states.size(); chain += 2)
      pairs.push_back(states[chain] << 4 | states[chain + 1]);
    EXPECT_TRUE(follows(pairs, product)) << name;
  }
}

TEST(Chains, RandomScanTakesTheSameStepsInWordsAndInColumns) {
  for_all_seeds(40, [](std::mt19937& random) {
    Rig rig(random_graph(random, 1 + random() % 64, 0.1, random() % 2 == 0 ? 1.3 : 100));
    const Sampler sampler = random() % 2 == 0 ? kGibbs : kDrag;
    const auto columns = rig.target.make_population(sampler, {{1}, 0, 70});
    State states(70);
    columns->draw(1, 300, states);
    return states == rig.draw(sampler, 70, 1, 300);
  });
}

// At this fugacity no member ever leaves, so a maximal set changes by orbit moves alone. One whose
// stabiliser is trivial then shows which element was drawn.
constexpr double kFrozen = 1e30;

TEST(OrbitDraw, IsUniformOverAWholeGroup) {
  const Model small = model_of("torus:6", kFrozen);
  const auto group = all_automorphisms(small);
  Law uniform;
  std::mt19937 random(1);
  while (uniform.size() != group.size()) {
    std::vector<uint32_t> order = symmetry::identity(36);
    std::shuffle(order.begin(), order.end(), random);
    std::vector<uint32_t> members;
    for (const uint32_t v : order) {
      const auto joined = [&](uint32_t u) { return small.graph.has_edge(u, v); };
      if (std::none_of(members.begin(), members.end(), joined)) members.push_back(v);
    }
    uniform.clear();
    for (const auto& element : group) {
      uint64_t image = 0;
      for (const uint32_t v : members) insert(&image, element[v]);
      uniform[image] = 1.0 / static_cast<double>(group.size());
    }
  }
  for (const OrbitDraw draw : kDraws) {
    for (const bool large : {false, true}) {
      Rig rig(large ? padded(small) : small, kCpu, {.draw = draw});
      State start(state_words(rig.model.variables()));
      start[0] = uniform.begin()->first;
      EXPECT_TRUE(
          follows(first_bits(rig.draw(kOrbital, 10'000, 1, 1, start), rig.model, 36), uniform))
          << name_of(draw);
    }
  }
}

// Twenty disjoint edges that colours tell apart: the group is Z_2^20, and a state shows which
// element was drawn. A draw from a proper subgroup would obey some parity check.
TEST(OrbitDraw, CoversAGroupThatNeedsTwentyGenerators) {
  constexpr uint64_t kFirstEnds = 0x5555555555;
  std::vector<Edge> edges;
  for (uint32_t v = 0; v < 40; v += 2) edges.emplace_back(v, v + 1);
  Model model = model_of(40, edges, kFrozen);
  for (uint32_t v = 0; v < 40; ++v) model.colours.push_back(v / 2);
  for (const OrbitDraw draw : kDraws) {
    Rig rig(model, kCpu, {.draw = draw});
    State basis;
    State weights;
    for (const uint64_t state : rig.draw(kOrbital, 20'000, 1, 1, {kFirstEnds})) {
      uint64_t swapped = ~state & kFirstEnds;
      weights.push_back(std::popcount(swapped));
      for (const uint64_t vector : basis) swapped = std::min(swapped, swapped ^ vector);
      if (swapped != 0) basis.push_back(swapped);
    }
    EXPECT_EQ(basis.size(), 20U) << name_of(draw);
    Law binomial{{0, 0x1p-20}};
    for (uint64_t k = 1; k <= 20; ++k)
      binomial[k] = binomial[k - 1] * static_cast<double>(21 - k) / static_cast<double>(k);
    EXPECT_TRUE(follows(weights, binomial)) << name_of(draw);
  }
}

TEST(Population, TalliesAndCopiesAgreeWithTheStates) {
  constexpr uint32_t kChains = 1152;
  constexpr uint32_t kReplica = 96;
  Rig rig(model_of("grid:9", 2));
  const auto orbits = symmetry::point_orbits(rig.target.symmetries.group().generators(), 81);
  const auto chains =
      rig.target.make_population(kSweep, {.streams = {1}, .count = kChains, .unit = kReplica});
  Recording<Tallies> recording(*chains, orbits);
  std::vector<Tally> expected(kChains / kReplica, {std::vector<double>(orbits.count())});
  for (int draw = 0; draw < 3; ++draw) {
    recording.record(1, 2);
    const State states = chains->read();
    const std::vector<double> sizes = chains->invariants();
    for (size_t chain = 0; chain < kChains; ++chain) {
      Tally& tally = expected[chain / kReplica];
      for_each_member({&states[2 * chain], 2},
                      [&](uint32_t v) { ++tally.occupied[orbits.orbit_of[v]]; });
      ASSERT_EQ(sizes[chain], member_count({&states[2 * chain], 2}));
      tally.invariant += sizes[chain];
      tally.invariant_squared += sizes[chain] * sizes[chain];
    }
  }
  const std::vector<Tally> tallies = recording.take();
  for (size_t replica = 0; replica < expected.size(); ++replica) {
    EXPECT_EQ(tallies[replica].occupied, expected[replica].occupied);
    EXPECT_EQ(tallies[replica].invariant, expected[replica].invariant);
    EXPECT_EQ(tallies[replica].invariant_squared, expected[replica].invariant_squared);
  }
}

}  // namespace
}  // namespace orbitmc::test
