#include "host/policy/judge.hpp"

#include <gmock/gmock.h>

#include <random>

namespace orbitmc {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

Finding estimated(double value, double error, double work = 1) {
  return {.source = "a run",
          .ln_z = Estimate{value, error},
          .ground = kReplicasAgree,
          .work_to_answer = work};
}

Finding doubted(Finding finding) {
  finding.doubts.add(Code::kReplicasDisagree, "they disagree");
  return finding;
}

Finding exactly(double value) {
  return {.source = "a sum",
          .ln_z = Estimate{value, 0},
          .ln_lower = value,
          .ln_upper = value,
          .ground = kExactSum};
}

TEST(Judge, TrustsEstimatesThatAgreeAndPrefersTheCheaper) {
  const std::vector findings{estimated(10, 0.02, 5), estimated(10.03, 0.02, 2)};
  EXPECT_EQ(leader_of(findings), 1);
  const Verdict verdict = judge(findings, 0, true);
  EXPECT_THAT(verdict.doubts.names(), IsEmpty());
  EXPECT_EQ(verdict.ln_z.std_error, 0.02);
}

TEST(Judge, BelievesTheHigherOfTwoThatDisagree) {
  const std::vector findings{estimated(10, 0.01, 1), estimated(11, 0.01, 100)};
  EXPECT_EQ(leader_of(findings), 1);
  EXPECT_THAT(judge(findings, 1, true).doubts.names(), IsEmpty());
  const Verdict yielded = judge(findings, 0, true);
  EXPECT_THAT(yielded.doubts.names(), ElementsAre("weight-missed"));
  EXPECT_EQ(std::pair(yielded.answer, yielded.ln_z.value), std::pair(size_t{1}, 11.0));
  const Verdict kept = judge(findings, 0, false);
  EXPECT_EQ(kept.ln_z.value, 10);
  EXPECT_GE(kept.ln_z.std_error, 0.5);
}

TEST(Judge, LetsAnExactValueContradictFromEitherSide) {
  for (const double value : {9.0, 11.0}) {
    const Verdict verdict = judge(std::vector{estimated(value, 0.01), exactly(10)}, 0, false);
    EXPECT_THAT(verdict.doubts.names(),
                ElementsAre(value < 10 ? "weight-missed" : "methods-disagree"));
    EXPECT_EQ(std::pair(verdict.ln_lower, verdict.ln_upper), std::pair(10.0, 10.0));
  }
  const std::vector findings{estimated(10, 0.01), estimated(12, 0.01), exactly(10)};
  EXPECT_THAT(judge(findings, 0, false).doubts.names(), IsEmpty());
}

TEST(Judge, BelievesNothingOfAnEstimateAboveACertainBound) {
  std::vector findings{estimated(10, 0.01, 100), estimated(20, 0.01, 1)};
  findings[0].ln_upper = 15;
  findings[1].replicas.assign(16, 20);
  EXPECT_EQ(leader_of(findings), 0);
  const Verdict sound = judge(findings, 0, true);
  EXPECT_THAT(sound.doubts.names(), IsEmpty());
  EXPECT_LE(sound.ln_lower, 10);
  const Verdict faulty = judge(findings, 1, true);
  EXPECT_THAT(faulty.doubts.names(), testing::Contains("methods-disagree"));
  EXPECT_EQ(faulty.ln_z.value, 10);
}

TEST(Judge, AddsAPhaseOnlyIfItsStatesAreApart) {
  std::vector findings{estimated(10, 0.04), estimated(10 + std::log(3), 0.04, INFINITY)};
  findings[0].invariant = Estimate{100, 5};
  findings[1].invariant = Estimate{200, 5};
  findings[1].is_phase = true;
  const Verdict sum = judge(findings, 0, true);
  EXPECT_THAT(sum.doubts.names(), IsEmpty());
  EXPECT_NEAR(sum.ln_z.value, 10 + std::log(4), 1e-12);
  EXPECT_NEAR(sum.ln_z.std_error, std::hypot(0.01, 0.03), 1e-12);
  EXPECT_NEAR(sum.phase.value().share.value, 0.75, 1e-12);
  findings[1].invariant = Estimate{103, 5};
  EXPECT_FALSE(judge(findings, 0, true).phase);
  EXPECT_THAT(judge(findings, 0, true).doubts.names(), ElementsAre("weight-missed"));
}

TEST(Judge, DoubtsAnEstimateBelowABound) {
  const Verdict verdict =
      judge(std::vector{estimated(517, 0.01), Finding{.ln_lower = 540}}, 0, true);
  EXPECT_THAT(verdict.doubts.names(), ElementsAre("weight-missed"));
  EXPECT_EQ(verdict.ln_z.value, 540);
}

TEST(Judge, CountsACheckThatCouldNotBeMadeAsADoubt) {
  Finding blind = estimated(10, 0.01);
  blind.ground.reset();
  const auto codes_beside = [&](const Finding& other) {
    return judge(std::vector{blind, other}, 0, false).doubts.names();
  };
  EXPECT_THAT(codes_beside({}), ElementsAre("unconfirmed"));
  EXPECT_THAT(codes_beside(estimated(10, 0.5)), ElementsAre("unconfirmed"));
  EXPECT_THAT(codes_beside(doubted(estimated(10, 0.01))), ElementsAre("unconfirmed"));
  EXPECT_THAT(codes_beside(estimated(9, 0.01)), ElementsAre("unconfirmed"));
  EXPECT_THAT(codes_beside(estimated(10.02, 0.05)), IsEmpty());
  EXPECT_EQ(leader_of(std::vector{blind, estimated(10, 0.2, 1000)}), 1);
}

TEST(Judge, StatesNoSmallerErrorThanTheWitnessCouldHaveSeen) {
  Finding blind = estimated(10, 0.001, 1);
  blind.ground.reset();
  const std::vector findings{blind, estimated(10.02, 0.05, 1000)};
  const Verdict verdict = judge(findings, 0, false);
  EXPECT_EQ(verdict.ln_z.std_error, 0.05);
  EXPECT_EQ(verdict.ground.value().name, "second-method");
  EXPECT_EQ(leader_of(findings), 1) << "so it cannot lead by its own small error";
}

TEST(Judge, GivesOnlyBoundsWhereNoChainSurvived) {
  const std::vector findings{Finding{.work_to_answer = 1}, Finding{.ln_lower = 3, .ln_upper = 9}};
  const Verdict verdict = judge(findings, leader_of(findings).value(), true);
  EXPECT_THAT(verdict.doubts.names(), ElementsAre("replicas-extinct"));
  EXPECT_EQ(std::pair(verdict.ln_z.value, verdict.ln_z.std_error), std::pair(3.0, 3.0));
  EXPECT_EQ(leader_of(std::vector{exactly(1), Finding{}}), std::nullopt);
}

// Estimates that are e^5 times too high once in e^5 and else 0 are the worst that Markov allows.
TEST(Judge, ALowerBoundFromReplicasIsWrongAtMostOnceInAHundred) {
  std::mt19937 random(1);
  constexpr int kTrials = 4000;
  int wrong = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    const double excess = std::uniform_real_distribution(0.0, 12.0)(random);
    Finding finding = estimated(0, 1);
    for (int replica = 0; replica < 64; ++replica)
      finding.replicas.push_back(std::bernoulli_distribution(std::exp(-excess))(random) ? excess
                                                                                        : -100);
    wrong += judge({&finding, 1}, 0, false).ln_lower > 0 ? 1 : 0;
  }
  EXPECT_LE(wrong, kLowerBoundRisk * kTrials);
  Finding steady = estimated(0, 1);
  steady.replicas.resize(64);
  EXPECT_GT(judge({&steady, 1}, 0, false).ln_lower, -0.5);
}

}  // namespace
}  // namespace orbitmc
