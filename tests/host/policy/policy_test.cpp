// The policies are given runs that are made up, so no chain takes a step here.
#include <gtest/gtest.h>

#include <random>

#include "host/policy/integration_policy.hpp"
#include "host/policy/lag_policy.hpp"
#include "host/policy/method_policy.hpp"
#include "host/policy/search_policy.hpp"
#include "host/policy/tally_policy.hpp"

namespace orbitmc::test {
namespace {

constexpr Goal kOnePercent{.error = 0.01, .work_budget = 1e9};

Notices some_doubt() {
  Notices doubts;
  doubts.add(Code::kRhatHigh, "made up");
  return doubts;
}

TEST(ClusterTrial, PaysForAClearGainOrTheEndOfADoubt) {
  EXPECT_TRUE(clusters_pay({.error = 1}, {.error = 0.5}));
  EXPECT_FALSE(clusters_pay({.error = 1}, {.error = 0.95})) << "that may be chance";
  EXPECT_TRUE(clusters_pay({.error = 1, .doubts = some_doubt()}, {.error = 2}));
  EXPECT_FALSE(clusters_pay({.error = 1}, {.error = 2, .doubts = some_doubt()}));
  const Outcome lagging{.error = 7, .found = Estimate{0, 0.3}};
  EXPECT_TRUE(clusters_pay(lagging, {.error = 7, .found = Estimate{4, 0.5}}))
      << "sweeps alone have missed something";
  EXPECT_FALSE(clusters_pay(lagging, {.error = 7, .found = Estimate{1, 0.5}}));
}

TEST(Growth, EndsOnlyInASoundRunThatWasSizedToFinish) {
  Outcome run{.error = 0.001, .work = 1};
  EXPECT_EQ(growth_after(run, kOnePercent, INFINITY).factor, 1) << "a lucky run is repeated";
  run.may_be_last = true;
  EXPECT_FALSE(growth_after(run, kOnePercent, INFINITY).factor);
  run.doubts = some_doubt();
  EXPECT_GT(growth_after(run, kOnePercent, INFINITY).factor, 1);
}

// The error of these runs falls as the root of their work.
TEST(Growth, ReachesAnyBindingGoalWithLittleWorkBeforeTheLastRun) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const Goal goal{.error = std::exp(-std::uniform_real_distribution(1.0, 12.0)(random)),
                    .work_budget = 1e300,
                    .binding = true};
    Outcome run{.error = 1, .work = 1};
    double before = 0;
    for (Growth growth; (growth = growth_after(run, goal, INFINITY)).factor;) {
      before += run.work;
      const double work = run.work * growth.factor.value();
      run = {.error = 1 / std::sqrt(work), .work = work, .may_be_last = growth.may_be_last};
    }
    EXPECT_LE(run.error, goal.error);
    EXPECT_GT(run.error, goal.error / 2);
    EXPECT_LT(before, run.work / 3);
  }
}

TEST(Growth, KeepsToTheBudgetUnlessTheGoalBindsAndAlwaysToTheTime) {
  const Outcome far{.error = 1, .work = 1e9, .seconds = 2};
  const Growth spent = growth_after(far, kOnePercent, INFINITY);
  EXPECT_FALSE(spent.factor || spent.is_cut_short);
  Goal binding = kOnePercent;
  binding.binding = true;
  EXPECT_LT(growth_after(far, binding, 10).factor.value() * far.seconds, 10);
  EXPECT_TRUE(growth_after(far, binding, 2).is_cut_short);
}

/// Its replicas lie `spread` to either side of `ln_z`, and its weights spread only in the last
/// third.
AnnealRun made_up_annealing(std::span<const AnnealRun> earlier, AnnealPlan plan, double ln_z,
                            double spread) {
  AnnealSums sums{.waypoints = {Waypoint{.position = 1}},
                  .family_sum = static_cast<double>(plan.chains())};
  for (uint32_t replica = 0; replica < plan.replicas; ++replica)
    sums.waypoints[0].ln_z.push_back(ln_z + (replica % 2 == 0 ? spread : -spread));
  for (size_t step = 0; step < plan.steps(); ++step)
    sums.variance_sums.push_back(plan.path[step] > 0.66 ? 1 : 0);
  const auto work = static_cast<double>(plan.chains() * plan.steps());
  return assess_annealing(earlier, std::move(plan), std::move(sums), work);
}

TEST(AnnealingPolicy, PutsTheNextStepsWhereTheWeightsSpreadAndKeepsTheStops) {
  const TuningOptions options{.goal = kOnePercent, .stops = {.positions = {0.123, 1}}};
  const std::array runs{made_up_annealing({}, first_annealing(100, options), 5, 0.3)};
  const AnnealPlan plan = next_annealing(runs, options, INFINITY).plan.value();
  EXPECT_GT(plan.chains() * plan.steps(), 4 * runs[0].plan.chains() * runs[0].plan.steps());
  EXPECT_GT(plan.path[plan.steps() / 4], 0.66);
  EXPECT_TRUE(std::ranges::binary_search(plan.path, 0.123));
}

TEST(AnnealingPolicy, RunsAStatedSizeOnceWhateverTheBudget) {
  const TuningOptions options{
      .goal = {.error = 1e-6, .work_budget = 1}, .chains = 8192, .steps = 77};
  std::vector runs{made_up_annealing({}, first_annealing(100, options), 5, 0.3)};
  const AnnealPlan plan = next_annealing(runs, options, INFINITY).plan.value();
  EXPECT_EQ(std::pair(plan.chains(), plan.steps()), std::pair(8192UL, 77UL));
  runs.push_back(made_up_annealing(runs, plan, 5, 0.1));
  EXPECT_FALSE(next_annealing(runs, options, INFINITY).plan);
}

TEST(AnnealingPolicy, DoubtsARunThatContradictsASoundOne) {
  const AnnealPlan plan = first_annealing(100, {});
  const std::array runs{made_up_annealing({}, plan, 5, 0.1)};
  EXPECT_TRUE(made_up_annealing(runs, plan, 5.01, 0.1).doubts.empty());
  EXPECT_FALSE(made_up_annealing(runs, plan, 6, 0.1).doubts.empty());
}

TEST(TallyPolicy, LengthensChainsFromOneStartAndAddsChainsFromDrawnOnes) {
  const TallyPlan last{.replicas = {.replicas = 16, .population = 64}, .draws = 100};
  const TallyPlan longer = TallyPolicy{.start = StartKind::kGiven}.grown(last, 16);
  EXPECT_EQ(std::pair(longer.replicas.chains(), longer.draws), std::pair(1024UL, 1600UL));
  EXPECT_GT(longer.burn_in, 0U);
  const TallyPlan wider = TallyPolicy{.start = StartKind::kExact}.grown(last, 16);
  EXPECT_GT(wider.replicas.chains(), 1024U);
  EXPECT_EQ(wider.replicas.chains() * wider.draws, 16U * 1024 * 100);
  EXPECT_EQ(wider.burn_in, 0U);
}

TEST(TallyPolicy, LeavesWhatTheUserHasFixed) {
  const TallyPlan last{.replicas = {.replicas = 16, .population = 64}, .draws = 100};
  const TallyPolicy policy{.given = {.steps = 100, .burn_in = 7}};
  const TallyPlan plan = policy.grown(last, 4);
  EXPECT_EQ(std::tuple(plan.replicas.chains(), plan.draws, plan.burn_in),
            std::tuple(4096UL, 100UL, 7UL));
  EXPECT_FALSE(policy.next(last, {.error = 1, .work = 1}, kOnePercent, INFINITY).plan);
}

/// The slope is `slope(x)`, less `lag` on the way up and plus it on the way down.
IntegrationRun made_up_integration(const IntegrationPolicy& policy, IntegrationPolicy::Runs earlier,
                                   const IntegrationPlan& plan,
                                   const std::function<double(double)>& slope, double lag) {
  std::mt19937 random(1);
  std::normal_distribution noise(0.0, 0.01);
  IntegrationSums sums;
  for (const QuadratureNode& node : nodes_between(plan.edges)) {
    auto& [up, down] = sums.nodes.emplace_back().passes;
    for (uint32_t replica = 0; replica < plan.replicas; ++replica) {
      up.push_back(slope(node.x) - lag + noise(random));
      down.push_back(slope(node.x) + lag + noise(random));
    }
  }
  return policy.assess(earlier, plan, sums);
}

TEST(IntegrationPolicy, HalvesOnlyThePanelWithAKink) {
  const IntegrationPolicy policy{.goal = kOnePercent, .first_edges = {0, 0.5, 1}};
  const auto kinked = [](double x) { return 100 * std::abs(x - 0.7); };
  const std::array runs{
      made_up_integration(policy, {}, policy.next({}, {}).plan.value(), kinked, 0)};
  EXPECT_EQ(policy.next(runs, {}).plan.value().edges, (std::vector<double>{0, 0.5, 0.75, 1}));
}

TEST(IntegrationPolicy, DoubtsALagUntilLongerChainsAreSeenToMendIt) {
  const IntegrationPolicy policy{.goal = kOnePercent, .first_edges = {0, 1}};
  const auto line = [](double x) { return x; };
  IntegrationPlan plan = policy.next({}, {}).plan.value();
  const std::array runs{made_up_integration(policy, {}, plan, line, 0.4)};
  EXPECT_FALSE(runs[0].doubts.empty());
  for (uint64_t& sweeps : plan.sweeps) sweeps *= 4;
  EXPECT_FALSE(made_up_integration(policy, runs, plan, line, 0.3).doubts.empty());
  EXPECT_TRUE(made_up_integration(policy, runs, plan, line, 0.1).doubts.empty());
}

TEST(LagPolicy, WidensTheSpacingUntilTheCurveDecaysAndThenRepeatsForPrecision) {
  const LagPolicy policy{.error = 0.05, .steps_per_pass = 1, .step_work = 1, .reading_work = 1};
  const std::array scales{LagScale{.spacing = 1, .segments = 1},
                          LagScale{.spacing = 2, .segments = 1}};
  const auto next = [&](const CorrelationTimes& times, double left) {
    return policy.next(scales, std::array{NamedTimes{times, "size"}}, 0, left);
  };
  const CorrelationTimes slow{.resolved = false, .exponential = Estimate{100, 0}};
  EXPECT_EQ(next(slow, 1e9).at(0).spacing, 4U);
  EXPECT_TRUE(next(slow, 200).empty()) << "it cannot be resolved within the budget";
  EXPECT_EQ(next({.integrated = {2, 0.2}, .window = 8}, 1e9).at(0).spacing, 1U);
  EXPECT_TRUE(next({.integrated = {2, 0.09}, .window = 8}, 1e9).empty());
}

TEST(SearchPolicy, EndsAtTheBoundOrOnceTheReplicasAgreeRunAfterRun) {
  const SearchPolicy policy{.chains = 256, .bound = 10, .work_budget = 1e9};
  const auto goes_on = [&](const std::vector<std::vector<double>>& bests) {
    std::vector<SearchRun> runs;
    for (const std::vector<double>& own : bests) {
      const AnnealRun run = made_up_annealing({}, policy.next({}, INFINITY).plan.value(), 0, 0);
      runs.push_back({run, run.plan, {.annealing = run.sums, .bests = own}});
    }
    return policy.next(runs, INFINITY).plan.has_value();
  };
  EXPECT_FALSE(goes_on({{3, 10}}));
  EXPECT_FALSE(goes_on({{8, 8}, {8, 8}, {8, 8}}));
  EXPECT_TRUE(goes_on({{8, 8}, {8, 7}, {8, 8}}));
  EXPECT_TRUE(goes_on({{8, 8}, {8, 8}, {9, 9}}));
}

TEST(MethodPolicy, ExploresWithAShareOfWhatTheLeaderStillNeeds) {
  const Goal goal{.error = 0.01, .work_budget = 1e13};
  const auto explores = [&](double leader_needs, double rival_needs, bool is_exact) {
    const std::array findings{Finding{
        .ln_z = Estimate{5, 0.1}, .ground = kReplicasAgree, .work_to_answer = leader_needs}};
    const Finding rival{.ln_z = Estimate{5, 1}, .work_to_answer = rival_needs};
    return is_worth_exploring(findings, 0, rival, is_exact, 1e10, goal);
  };
  EXPECT_TRUE(explores(1e12, 1e13, false));
  EXPECT_FALSE(explores(2e10, 1e11, false));
  EXPECT_FALSE(explores(1e12, 1e17, false));
  EXPECT_TRUE(explores(1e12, 1e17, true));
}

}  // namespace
}  // namespace orbitmc::test
