// One body for every back end: each must give the reference's bits.
#include "host/chains/chains.hpp"
#include "host/chains/sliced/device_graph.hpp"
#include "host/chains/stream_banks.hpp"
#include "host/formats/load.hpp"
#include "host/recorders/lag_sums.hpp"
#include "host/recorders/tallies.hpp"
#include "kernels/cpu/simd_kernels.hpp"
#include "kernels/device/jobs.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/factors.hpp"
#include "tests/support/guides.hpp"

namespace orbitmc::test {
namespace {

const RuntimeOptions kReference{"reference"};

class BackEnd : public testing::TestWithParam<RuntimeOptions> {
 protected:
  void SetUp() override {
    Monitor monitor;
    const std::string obstacle = rejection([&] { const Runtime runtime(GetParam(), monitor); });
    if (obstacle.empty()) return;
    ASSERT_NE(GetParam().backend, "cuda") << obstacle;  // tests/gpu/on-gpu has found a device
    GTEST_SKIP() << obstacle;
  }

  template <class Run>
  static void expect_same(const Model& model, const Run& run, OrbitDraw draw = OrbitDraw::kAuto) {
    Rig expected(model, kReference, {.draw = draw});
    Rig actual(model, GetParam(), {.draw = draw});
    EXPECT_TRUE(run(expected) == run(actual))
        << model.name << ", lambda " << model.fugacity << ", " << name_of(draw);
  }
};

/// All that three steps of annealing leave, in one list. They are long enough to need resampling.
std::vector<double> anneal_briefly(Path& path, Chains& chains) {
  Recording<Weights> weights(chains);
  std::vector<double> results = weights.follow(steps_through(path, {0, 0.5, 0.9, 1}));
  for (const Replica& replica : weights.take())
    results.insert(results.end(), replica.families.begin(), replica.families.end());
  return results;
}

TEST_P(BackEnd, WordChainsMatch) {
  const std::vector<Model> models{
      model_of("grid:1"),      model_of("grid:5", 2.3),     model_of("hypercube:5", 0.01),
      model_of("grid:6"),      model_of("grid:8", 50),      model_of("grid:7"),
      model_of("bipartite:2"), model_of("complete:40", 0.7)};
  for (const Model& model : models) {
    for (const uint32_t chains : {1, 33, 100}) {
      for (const char* sampler : {"gibbs", "drag", "orbital", "orbital-drag"}) {
        expect_same(model,
                    [&](Rig& rig) { return rig.draw(sampler_named(sampler), chains, 5, 37); });
      }
    }
    expect_same(
        model, [&](Rig& rig) { return rig.draw(kOrbital, 1100, 3, 20, {1}); },
        OrbitDraw::kTransversal);
    for (const char* sampler : {"orbital", "orbital-drag"}) {
      expect_same(
          model, [&](Rig& rig) { return rig.draw(sampler_named(sampler), 19, 4, 25); },
          OrbitDraw::kProductReplacement);
    }
  }
}

TEST_P(BackEnd, SlicedChainsMatch) {
  std::mt19937 random(1);
  for (const Model& model :
       {model_of("torus:9"), model_of("grid:20", 2.3), random_graph(random, 70, 0.3, 0.01)}) {
    for (const uint32_t chains : {1, 45, 1030}) {
      expect_same(model,
                  [&](Rig& rig) { return rig.draw(sampler_named("orbital-sweep"), chains, 2, 3); });
      // The short steps work in place, and the long ones on a copy of the column.
      for (const uint32_t thin : {1, 150}) {
        expect_same(model,
                    [&](Rig& rig) { return rig.draw(sampler_named("gibbs"), chains, 3, thin); });
        expect_same(model, [&](Rig& rig) {
          return rig.draw(sampler_named("orbital-drag"), chains, 3, thin);
        });
      }
    }
  }
  expect_same(
      twin_ladder(20), [](Rig& rig) { return rig.draw(kOrbital, 9, 3, 10); },
      OrbitDraw::kProductReplacement);
}

// The larger models have many slots, whose steps a GPU takes at once.
TEST_P(BackEnd, SharedOrdersMatch) {
  std::mt19937 random(1);
  for (const Model& model :
       {model_of("grid:3"), model_of("torus:100", 2.3), random_graph(random, 300, 0.02, 0.4),
        load_model("torus:30", {.evidence = "0=1,7=1:3,9=2:1"}),
        load_model("ising:40", {.beta = 0.44}), model_of("potts:20,3"), model_of("potts:12,7"),
        model_of("smokers:9")}) {
    for (const Sampler& sampler : {kGibbs, kDrag}) {
      if (sampler.suits(model))
        expect_same(model, [&](Rig& rig) { return rig.draw(sampler.in_order(true), 550, 2, 601); });
    }
  }
}

TEST_P(BackEnd, BoundingChainsMatch) {
  for (const Model& model :
       {model_of("torus:30", 1.3), load_model("torus:9", {.evidence = "0=1,7=1:3"}),
        load_model("ising:24", {.beta = -0.3})}) {
    for (const Sampler& sampler : {kGibbs, kDrag, kSweep}) {
      if (!sampler.suits(model)) continue;
      expect_same(model, [&](Rig& rig) {
        const auto chains =
            rig.target.make_population(rig.target.with_bounds(sampler).value(), {{1}, 0, 544});
        chains->open_bounds();
        chains->advance(2 * sampler.steps_per_pass(model));
        const State states = chains->read();
        return std::pair(chains->undecided(), states);
      });
    }
  }
}

TEST_P(BackEnd, LagSumsMatch) {
  for (const char* name : {"grid:9", "ising:4", "potts:4,3"}) {
    expect_same(model_of(name), [](Rig& rig) {
      const size_t words = rig.target.model.layout().words();
      const std::vector<Probe> probes{
          {.pattern = State(words), .mask = State(words, 1)},
          {.pattern = State(words, 5), .mask = State(words, 0x1111), .offset = 2}};
      const auto chains = rig.target.make_population(kSweep, {{1}, 0, 64});
      Recording<LagSums> sums(*chains, probes, &rig.target.symmetries.orbits());
      sums.record(35, 1);
      return sums.take();
    });
  }
}

TEST_P(BackEnd, SlopesMatch) {
  for (const char* name : {"grid:9", "ising:6", "potts:4,3", "smokers:3"}) {
    expect_same(model_of(name), [](Rig& rig) {
      const auto chains =
          rig.target.make_population(kSweep, {.streams = {1}, .count = 192, .unit = 96});
      const size_t words = rig.model.layout().words();
      const std::vector<Probe> probes{{.pattern = State(words), .mask = State(words, 1)}};
      return Recording<Slopes>(*chains, probes).follow(steps_through(rig.target, {0, 0.5, 0.9, 1}));
    });
  }
}

// A processor stages these, and pads their rows to four neighbours or to six.
TEST_P(BackEnd, LongScansOfLatticesMatch) {
  for (const char* name : {"grid:9", "hypercube:7", "cliques:9", "ising:9", "potts:9,3"}) {
    for (const uint32_t chains : {1, 45})
      expect_same(model_of(name), [&](Rig& rig) { return rig.draw(kGibbs, chains, 2, 400); });
  }
  Model cube;
  cube.labels = Labels(64, 0);
  cube.factors.emplace().add_variables(64, 2);
  const Model graph = model_of("hypercube:6");
  std::vector<Edge> edges;
  for (uint32_t u = 0; u < 64; ++u) {
    for (const uint32_t v : graph.graph.neighbours(u)) {
      if (u > v) continue;
      cube.factors->add_table(std::array{u, v}, {0.01 * u, 0, 0.1, 0.01 * v});
      edges.emplace_back(u, v);
    }
  }
  for (const Model& model : {cube, model_of(70, edges, 1.5)})
    expect_same(model,
                [&](Rig& rig) { return rig.draw(model.factors ? kGibbs : kDrag, 45, 2, 400); });
}

// The reference factorises each element in letters, and a processor asks the group itself.
TEST_P(BackEnd, OrbitMovesOfLargeGroupsMatch) {
  for (const Model& model :
       {model_of("complete:70"), model_of("cliques:9"), model_of("hypercube:7"), twin_ladder(40),
        model_of("smokers:7"), model_of("ising:9")}) {
    for (const Sampler& sampler : {kOrbitalSweep, kLiftedMh})
      expect_same(
          model, [&](Rig& rig) { return rig.draw(sampler, 37, 3, 2); }, OrbitDraw::kTransversal);
  }
  expect_same(
      model_of("smokers:3"), [](Rig& rig) { return rig.draw(kOrbital, 5, 3, 20); },
      OrbitDraw::kProductReplacement);
}

TEST_P(BackEnd, HubsAndDenseGraphsMatch) {
  std::vector<Edge> wheel;
  for (uint32_t rim = 1; rim <= 90; ++rim)
    wheel.insert(wheel.end(), {{0, rim}, {rim, rim % 90 + 1}});
  for (const Sampler& sampler : {kGibbs, kDrag})
    expect_same(model_of(91, wheel, 0.02), [&](Rig& rig) { return rig.draw(sampler, 64, 4, 300); });
  std::mt19937 random(1);
  expect_same(random_graph(random, 150, 0.6, 0.3), [](Rig& rig) {
    const auto chains = rig.target.make_population(kSweep, {{1}, 0, 64});
    return std::pair(anneal_briefly(rig.target, *chains), rig.draw(kSweep, 64, 2, 2));
  });
  // Hubs of two and of three values, with pairs, tables and hard constraints.
  Model stars;
  FactorGraph& factors = stars.factors.emplace();
  factors.add_variables(1, 3);
  factors.add_variables(81, 2);
  stars.labels = Labels(factors.variables(), 0);
  for (uint32_t leaf = 2; leaf < factors.variables(); ++leaf) {
    factors.add_table(std::array{0U, leaf}, {0, 0.03, 0.02, 0, 0.01, leaf == 2 ? kImpossible : 0});
    factors.add_clause({literal_of(1, leaf % 2 == 0), literal_of(leaf, true)}, {0.01 * leaf, 0});
  }
  for (const Model& model : {stars, model_of("smokers:12")}) {
    EXPECT_TRUE(Rig(model).target.compiled().has_hubs);
    expect_same(model, [](Rig& rig) { return rig.draw(kGibbs, 40, 3, 200); });
  }
}

TEST_P(BackEnd, GuidedParticlesMatch) {
  std::mt19937 random(3);
  Model colours;
  colours.labels = Labels(6, 0);
  colours.factors.emplace().add_variables(6, 7);
  for (uint32_t pair = 0; pair < 36; ++pair) {
    FactorGraph::Table logs(49);
    for (double& log : logs)
      log = random() % 9 == 0 ? kImpossible : static_cast<double>(random() % 100) / 50;
    if (pair / 6 < pair % 6) colours.factors->add_table(std::array{pair / 6, pair % 6}, logs);
  }
  for (const Model& model : {random_clauses(random, 40, 110), model_of("smokers:6"), colours}) {
    for (const bool looks_ahead : {false, true})
      expect_same(model, [&](Rig& rig) { return run_particles(rig, looks_ahead, 3, 96); });
  }
}

TEST_P(BackEnd, CoupledChainsMeetWhereTheirDrawsAreFirstEqual) {
  constexpr uint32_t kChains = 40, kDraws = 12;
  for (const char* name : {"grid:3", "grid:9", "smokers:2"}) {
    Rig rig(model_of(name), GetParam());
    const size_t words = rig.model.layout().words();
    const auto make = [&](uint64_t start) {
      auto chains = rig.target.make_chains(kGibbs, {{1}, 0, kChains, true});
      State state(words);
      state[0] = start;
      chains->start_at(state);
      return chains;
    };
    std::array draws{State(words * kChains * kDraws), State(words * kChains * kDraws)};
    for (const uint64_t start : {0, 1}) make(start)->draw(kDraws, 3, draws[start]);
    std::vector<uint32_t> expected(kChains);
    for (size_t chain = 0; chain < kChains; ++chain) {
      for (size_t at = chain * words;
           at < draws[0].size() && !std::equal(&draws[0][at], &draws[0][at] + words, &draws[1][at]);
           at += kChains * words)
        ++expected[chain];
    }
    EXPECT_EQ(make(0)->first_meetings(*make(1), kDraws, 3), expected) << name;
    EXPECT_LT(std::ranges::min(expected), std::ranges::max(expected));
  }
}

TEST_P(BackEnd, InvariantSumsAreThoseOfTheDraws) {
  for (const char* name : {"grid:3", "grid:60", "smokers:3"}) {
    Rig rig(model_of(name), GetParam());
    const size_t words = rig.model.layout().words();
    const auto chains = rig.target.make_chains(kOrbital, {{1}, 0, 35});
    std::vector<double> expected(35, 2);
    chains->sum_invariants(expected);
    State states(words * 35 * 7);
    chains->draw(7, 20, states);
    for (size_t index = 0; index * words < states.size(); ++index)
      expected[index % 35] += rig.model.invariant(&states[index * words]);
    EXPECT_THAT(chains->invariant_sums(), testing::Pointwise(testing::DoubleNear(1e-6), expected));
  }
}

TEST_P(BackEnd, AHistogramGrowsAndKeepsEveryVisit) {
  Rig rig(model_of("grid:9"), GetParam());
  const auto chains = rig.target.make_chains(kSweep, {{1}, 0, 2048});
  const auto histogram = chains->make_histogram(SIZE_MAX);
  for (int call = 0; call < 3; ++call) chains->count(8, 1, *histogram);
  uint64_t visits = 0;
  histogram->for_each([&](const uint64_t* /*state*/, uint64_t count) { visits += count; });
  EXPECT_EQ(visits, 2048U * 24);
  EXPECT_EQ(histogram->distinct_states(), visits);  // Among 10^15 states none comes twice.
}

// Blocks that claim to be long are launched a few at a time, which must leave none out.
TEST(Cuda, ASweepInManyLaunchesIsTheSameSweep) {
  const auto swept = [](uint32_t longest_block) {
    Rig rig(model_of("torus:400"), {"cuda"});
    DeviceGraph graph(rig.runtime.device(), rig.model, rig.target.sweep_plan());
    graph.sweep.order.longest_block = longest_block;
    const kernels::Buffer<uint32_t> words(rig.runtime.device(),
                                          size_t{400} * 400 * kernels::kRowWords);
    const auto streams =
        make_sweep_streams(rig.runtime, {{1}}, 1, graph.sweep.order.blocks, kernels::kRowWords, 32);
    rig.runtime.device().run(kernels::SweepJob{{words.data(), 400 * 400, 1},
                                               graph.in_order,
                                               graph.sweep.order,
                                               kernels::SlicedCoin(uint64_t{1} << 63),
                                               streams.data(),
                                               nullptr,
                                               1});
    return words.to_host();
  };
  EXPECT_TRUE(swept(1) == swept(UINT32_MAX));
}

TEST(Cuda, ARefusedAllocationDoesNotFailTheNextJob) {
  Rig rig(model_of("grid:3"), {"cuda"});
  EXPECT_THROW(rig.runtime.device().allocate(size_t{1} << 50), std::runtime_error);
  EXPECT_EQ(rig.draw(kGibbs, 8, 1, 9), Rig(rig.model, kReference).draw(kGibbs, 8, 1, 9));
}

// The larger graph has few chains, so its colour classes are shared among threads or blocks.
TEST_P(BackEnd, AnnealingAndTalliesMatch) {
  for (const auto& [name, count] : {std::pair("cliques:5", 1600U), std::pair("grid:130", 512U)}) {
    expect_same(model_of(name, 1.5), [count = count](Rig& rig) {
      const auto orbits =
          symmetry::point_orbits(rig.target.symmetries.group().generators(), rig.model.variables());
      const auto chains = rig.target.make_population(
          kSweep,
          {.streams = {1}, .first = 2560, .count = count, .unit = count == 512 ? 512U : 160U});
      std::vector<double> results = anneal_briefly(rig.target, *chains);
      Recording<Tallies> tallies(*chains, orbits);
      tallies.record(2, 1);
      const auto append = [&](const std::vector<double>& more) {
        results.insert(results.end(), more.begin(), more.end());
      };
      append(chains->invariants());
      for (const Tally& tally : tallies.take()) {
        append(tally.occupied);
        append(
            {static_cast<double>(tally.invariant), static_cast<double>(tally.invariant_squared)});
      }
      return results;
    });
  }
}

TEST_P(BackEnd, FactorChainsMatch) {
  std::mt19937 random(1);
  std::vector<Model> models{model_of("ising:40"), model_of("smokers:9"), model_of("potts:5,3"),
                            model_of("colourings:4,4")};
  while (models.size() < 16) models.push_back(random_factor_model(random, 12, false));
  // Tables too large for registers, and more values than are scored at once.
  models.back().labels = Labels(models.back().variables() + 2, 0);
  FactorGraph& wide = models.back().factors.emplace(models.back().factors.value_or(FactorGraph{}));
  wide.add_variables(2, 37);
  FactorGraph::Table logs(size_t{2} * 37 * 37);
  for (double& log : logs)
    log = &log != logs.data() && random() % 9 == 0 ? kImpossible
                                                   : static_cast<double>(random() % 100) / 30;
  wide.add_table(std::array{0U, wide.variables() - 2, wide.variables() - 1}, logs);
  for (const Model& model : models) {
    for (const char* sampler : {"gibbs", "orbital-sweep", "lifted-mh"}) {
      expect_same(model, [&](Rig& rig) {
        return rig.draw(sampler_named(sampler), 45, 2, 3, rig.target.start_state("empty"));
      });
    }
    expect_same(model, [](Rig& rig) {
      const symmetry::Orbits points = symmetry::point_orbits({}, rig.model.points());
      const auto chains = rig.target.make_population(kSweep, {{1}, 32, 64});
      std::vector<double> results = anneal_briefly(rig.target, *chains);
      Recording<Tallies> tallies(*chains, points);
      tallies.record(2, 1);
      for (const Tally& tally : tallies.take()) {
        results.insert(results.end(), tally.occupied.begin(), tally.occupied.end());
        results.push_back(static_cast<double>(tally.invariant_squared));
      }
      return results;
    });
  }
}

TEST_P(BackEnd, HistogramMatchesAnOrderedMap) {
  constexpr uint32_t kChains = 700;
  for (const char* name : {"grid:4", "complete:40", "complete:65"}) {
    Rig rig(model_of(name, 1.5), GetParam());
    const size_t words = state_words(rig.model.variables());
    std::map<State, uint64_t> visits;
    const State states = Rig(rig.model, kReference).draw(kOrbital, kChains, 24, 2);
    for (const uint64_t* at = states.data(); at != states.data() + states.size(); at += words)
      ++visits[{at, at + words}];
    const std::vector<uint64_t> limits{0, 200, 30, 12, 5, 3, 1, 0, 0};
    kernels::Excess expected{std::vector<uint64_t>(limits.size())};
    for (const auto& [state, count] : visits) {
      if (count <= limits[member_count(state)]) continue;
      ++expected.states_by_size[member_count(state)];
      expected.visits += count;
    }
    const auto chains = rig.target.make_chains(kOrbital, {{1}, 0, kChains});
    const auto histogram = chains->make_histogram(SIZE_MAX);
    for (const uint32_t draws : {1, 15, 8}) chains->count(draws, 2, *histogram);
    EXPECT_EQ(histogram->distinct_states(), visits.size());
    EXPECT_EQ(histogram->excess(limits), expected);
    const auto copy = chains->make_histogram(SIZE_MAX);
    copy->add_visits(entries_of(*histogram, words));
    std::map<State, uint64_t> listed;
    copy->for_each([&](const uint64_t* at, uint64_t count) { listed[{at, at + words}] = count; });
    EXPECT_EQ(listed, visits);
    histogram->clear();
    EXPECT_EQ(histogram->distinct_states(), 0U);
    EXPECT_THROW(chains->count(8, 2, *chains->make_histogram(1000)), kernels::HistogramFull);
  }
}

TEST_P(BackEnd, HistogramCountsPastSixteenBits) {
  constexpr uint32_t kChains = 1 << 14;
  constexpr uint64_t kDraws = 20;
  Rig rig(model_of("grid:1"), GetParam());
  const auto chains = rig.target.make_chains(kOrbital, {{1}, 0, kChains});
  const auto histogram = chains->make_histogram(SIZE_MAX);
  for (uint64_t draw = 0; draw < kDraws; ++draw) chains->count(1, 1, *histogram);
  const State draws = Rig(rig.model, kReference).draw(kOrbital, kChains, kDraws, 1);
  histogram->for_each([&](const uint64_t* state, uint64_t visits) {
    EXPECT_EQ(visits, static_cast<uint64_t>(std::ranges::count(draws, *state)));
  });
  EXPECT_EQ(histogram->distinct_states(), 2U);
}

#ifdef __x86_64__
// Were they merged, the results would agree, but at the wrong speed or on too few processors.
TEST(InstructionSets, EachHasKernelsOfItsOwn) {
  EXPECT_NE(kernels::kAvx2Kernels.word_chains, kernels::kPortableKernels.word_chains);
  EXPECT_NE(kernels::kAvx2Kernels.sweep_blocks, kernels::kPortableKernels.sweep_blocks);
  EXPECT_NE(kernels::kAvx2Kernels.word_chains, kernels::kAvx512Kernels.word_chains);
}
#endif

TEST_P(BackEnd, IdleDrawsMatch) {
  expect_same(model_of("grid:1"), [](Rig& rig) {
    const Runtime& runtime = rig.target.context.runtime;
    const auto streams = make_chain_streams(runtime, {{1}}, kernels::Purpose::kStep, 1120);
    const std::vector<uint32_t> before = streams.to_host();
    runtime.device().run(kernels::IdleDrawJob{streams.data(), 35, 9});
    EXPECT_NE(streams.to_host(), before);
    return streams.to_host();
  });
}

TEST_P(BackEnd, BatchesAndPiecesChangeNoChain) {
  for (const char* name : {"orbital", "orbital-sweep"}) {
    Rig rig(model_of("grid:4", 2), GetParam());
    const Sampler sampler = sampler_named(name);
    const State whole = rig.draw(sampler, 600, 1, 12);
    const auto batch = rig.target.make_chains(sampler, {{1}, 512, 88});
    batch->advance(5);
    batch->advance(4);
    State part(88);
    batch->draw(1, 3, part);
    EXPECT_EQ(part, State(whole.begin() + 512, whole.end())) << name;
  }
}

std::string describe(const testing::TestParamInfo<RuntimeOptions>& info) {
  return info.param.simd + "_" + std::to_string(info.param.threads);
}

INSTANTIATE_TEST_SUITE_P(Cpu, BackEnd,
                         testing::Values(RuntimeOptions{"cpu", "portable", 1},
                                         RuntimeOptions{"cpu", "avx2", 2},
                                         RuntimeOptions{"cpu", "avx512", 1},
                                         RuntimeOptions{"cpu", "auto", 3}),
                         describe);
INSTANTIATE_TEST_SUITE_P(Cuda, BackEnd, testing::Values(RuntimeOptions{"cuda", "auto", 2}),
                         describe);

}  // namespace
}  // namespace orbitmc::test
