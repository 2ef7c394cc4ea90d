// A later release is played by a run that plans otherwise, or by records that are altered.
#include "host/answers/checked/logz.hpp"
#include "host/answers/common/chain_marginals.hpp"
#include "host/answers/convergence/converge.hpp"
#include "host/answers/sampling/sample.hpp"
#include "host/archive/bytes.hpp"
#include "host/checkpoint/checkpoint_file.hpp"
#include "host/recorders/tallies.hpp"
#include "host/target/pinned.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/kept_draws.hpp"

namespace orbitmc::test {
namespace {

/// A run that saves at every chance, and keeps every save.
struct SavedRig : Rig {
  explicit SavedRig(const Model& given, const std::string& saved = {},
                    SymmetryOptions symmetry = {})
      : Rig(given, {"cpu", "auto", 1}, std::move(symmetry)) {
    const auto store = [this](const std::string& bytes) { saves.push_back(bytes); };
    monitor.checkpoint = {{"run.ck", {"a test"}, 1, 0, -1, store}, saved, model};
  }

  [[nodiscard]] Records records(const std::string& bytes) const {
    return decode_checkpoint("run.ck", bytes, model, [](const Heading&) {});
  }

  /// The last save in which that record is as wanted.
  [[nodiscard]] Records last_with(const std::string& name,
                                  const std::function<bool(Fields&)>& wanted = {}) const {
    for (auto save = saves.rbegin(); save != saves.rend(); ++save) {
      Records found = records(*save);
      if (found.contains(name) && (!wanted || wanted(found[name]))) return found;
    }
    throw std::logic_error("no save has " + name);
  }

  std::vector<std::string> saves;
};

uint64_t number_in(const std::string& field) { return ByteReader(field).number(); }

bool is_below(const Fields& fields, const std::string& name, uint64_t limit) {
  return fields.contains(name) && number_in(fields.at(name)) < limit;
}

std::string with_older_chains(Records records) {
  records[kRevisionsRecord]["word-chains"] = bytes_of(uint32_t{0});
  return encode_checkpoint(records);
}

TEST(Checkpoint, AStoredPlanOverrulesThePlanner) {
  const Model model = model_of("torus:6", 2);
  SavedRig first(model);
  const LogzResult unbroken = estimate_logz(first.target, {1024, 40, {}});
  const auto halfway = [](Fields& fields) { return is_below(fields, "reached", 21); };
  SavedRig second(model, encode_checkpoint(first.last_with("runs/tuning/1", halfway)));
  const LogzResult resumed = estimate_logz(second.target, {4096, 77, {}});
  EXPECT_EQ(
      std::tuple(resumed.size.chains, resumed.size.steps, resumed.path.back().ln_z.value,
                 second.target.context.counts.updates),
      std::tuple(1024U, 40U, unbroken.path.back().ln_z.value, first.target.context.counts.updates));
}

TEST(Checkpoint, StoredSizesAndSamplersOverruleOtherDefaults) {
  const Model model = model_of("grid:3");
  const auto run = [](SavedRig& rig, const Sampler& usual, uint64_t scale) {
    const std::vector<Sampler> samplers = pinned_samplers(rig.monitor.checkpoint, {usual});
    const RunOptions size{512 * scale, 60 * scale, 7 * scale, scale, "empty"};
    return std::array{estimate_marginals(rig.target, {size, samplers[0]}).occupied(0).value,
                      converge(rig.target, {size, samplers}).curves[0].points.back().tv};
  };
  SavedRig first(model);
  const auto unbroken = run(first, kDrag, 1);
  SavedRig second(model, encode_checkpoint(first.last_with("runs/curves/0", [](Fields& fields) {
                    return is_below(fields, "sets/0/step", 30);
                  })));
  EXPECT_EQ(run(second, kSweep, 2), unbroken);
}

TEST(Checkpoint, TheStoredOrderOfASweepAndSubgroupStayInForce) {
  const Model model = model_of("grid:3");
  const std::vector<Generator> mirror{{{{0, 2}, {2, 0}, {3, 5}, {5, 3}, {6, 8}, {8, 6}}, ""}};
  SavedRig first(model, {}, {{.generators = mirror}, OrbitDraw::kTransversal});
  sample(first.target, {{32, 5}, kOrbitalSweep}, nullptr);
  Records records = first.last_with("setup/sweep-order");
  records["setup/sweep-order"]["plan"] = bytes_of(symmetry::identity(9));
  records["setup/group"]["plan/complete"] = bytes_of(false);
  SavedRig second(model, encode_checkpoint(records));
  EXPECT_EQ(second.target.sweep_plan().vertices, symmetry::identity(9));
  EXPECT_EQ(second.target.symmetries.group().order(), 2);
  EXPECT_FALSE(second.target.symmetries.has_whole_group());
  EXPECT_EQ(second.target.symmetries.plan_for(kOrbital)->draw, OrbitDraw::kTransversal);
}

// Were the old streams begun again, the second step would repeat the choices of the first.
TEST(Checkpoint, ChainsOfAnOlderRevisionKeepTheirStatesAndTheRightLaw) {
  constexpr uint64_t kChains = 200'000;
  const Model model = model_of("grid:2", 2);
  for (const Sampler& sampler : {kGibbs, kOrbital, kSweep, kOrbitalSweep}) {
    SavedRig first(model);
    KeptDraws before;
    sample(first.target, {{kChains, 2, 0}, sampler}, &before);
    SavedRig second(model, with_older_chains(first.last_with("runs/draws", [](Fields& fields) {
                      return is_below(fields, "sets/0/step", 2);
                    })));
    KeptDraws after;
    sample(second.target, {{kChains, 2, 0}, sampler}, &after);
    EXPECT_TRUE(
        std::equal(after.states.begin(), after.states.begin() + kChains, before.states.begin()));
    EXPECT_NE(after.states, before.states);
    Law joint;
    for (const auto& [one, chance] : law_after(model, sampler, 0, 1)) {
      for (const auto& [two, next] : law_after(model, sampler, one, 1))
        joint[one << 4 | two] = chance * next;
    }
    State pairs(kChains);
    for (size_t chain = 0; chain < kChains; ++chain)
      pairs[chain] = after.states[chain] << 4 | after.states[kChains + chain];
    EXPECT_TRUE(follows(pairs, joint)) << sampler.key;
  }
}

TEST(Checkpoint, CoupledPairsStillMeetWithNewStreams) {
  const ConvergeOptions options{{64},  {kGibbs},     DistanceEstimator::kBounds,
                                false, std::nullopt, 2000};
  const Model model = model_of("grid:7", 0.5);
  SavedRig first(model);
  converge(first.target, options);
  SavedRig second(model,
                  with_older_chains(first.last_with("runs/curves/0/pairs", [](Fields& fields) {
                    return is_below(fields, "sets/1/step", 100);
                  })));
  EXPECT_LT(converge(second.target, options).curves[0].points.back().upper.value, 0.1);
  EXPECT_THAT(second.target.context.warnings.messages(), testing::IsEmpty());
}

TEST(Checkpoint, EverySaveOfCoupledPairsAndOfTalliesEndsAsTheUnbrokenRun) {
  const auto check = [](const Model& model, const auto& run) {
    SavedRig first(model);
    const auto unbroken = run(first.target);
    for (size_t save = 0; save < first.saves.size(); save += 3) {
      SavedRig second(model, first.saves[first.saves.size() - 1 - save]);
      ASSERT_EQ(run(second.target), unbroken) << save;
      if (save > 45) break;
    }
  };
  check(model_of("grid:2"), [](Target& target) {
    const Curve curve = converge(target, {{16, 3}, {kGibbs}, DistanceEstimator::kBounds}).curves[0];
    return std::tuple(curve.lag, curve.points.back().upper.value, curve.points.back().lower.value,
                      target.context.counts.updates);
  });
  check(model_of("smokers:1"), [](Target& target) {
    const Diagnosis found = estimate_marginals(target, {{512, 40}}).diagnosis;
    return std::tuple(found.orbits[0].value, found.rhat, found.ess);
  });
}

TEST(Checkpoint, NewWorkGetsStreamsThatNoWorkOfAnotherReleaseHad) {
  SavedRig first(model_of("grid:3"));
  estimate_logz(first.target, {512, 30, {}});
  Records records = first.records(first.saves.back());
  records[kHeadingRecord]["release"] = "another";
  SavedRig second(first.model, encode_checkpoint(records));
  EXPECT_EQ(second.context.fresh_streams().round, first.context.fresh_streams().round);
}

TEST(Checkpoint, TwoRunsCannotShareAName) {
  SavedRig rig(model_of("grid:3"));
  const orbitmc::Run run(rig.context, "twice");
  EXPECT_THROW(orbitmc::Run(rig.context, "twice"), std::logic_error);
}

TEST(Checkpoint, ALaterRevisionIsRefusedByName) {
  SavedRig first(model_of("grid:3"));
  sample(first.target, {{32, 5}, kGibbs}, nullptr);
  for (const char* algorithm : {"annealing", "telepathy"}) {
    Records records = first.records(first.saves.back());
    records[kRevisionsRecord][algorithm] = bytes_of(uint32_t{99});
    EXPECT_THAT(rejection([&] { const SavedRig second(first.model, encode_checkpoint(records)); }),
                testing::ContainsRegex(std::string(algorithm) + "' of a later release"));
  }
}

TEST(Archive, ReadsFieldsByNameInAnyOrder) {
  Fields fields;
  std::optional<std::vector<Tally>> tallies{{{{1, 2}, 0x1p62L + 1, 3}}};
  uint32_t small = 7;
  Archive::into(fields)("tallies", tallies, "small", small);
  tallies.reset();
  small = 0;
  Archive::from(fields)("small", small, "tallies", tallies);
  EXPECT_EQ(small, 7U);
  EXPECT_EQ(tallies.value().at(0).invariant, 0x1p62L + 1);
  uint64_t wide = 0;
  EXPECT_THROW(Archive::from(fields)("small", wide), DamagedArchive);
  EXPECT_THROW(Archive::from(fields)("absent", small), DamagedArchive);
}

}  // namespace
}  // namespace orbitmc::test
