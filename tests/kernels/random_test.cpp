#include <bit>
#include <set>

#include "host/engine/hard_core.hpp"
#include "kernels/streams.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

using kernels::make_stream;
using kernels::Purpose;
using kernels::SlicedCoin;
using testing::ElementsAre;

// From the known-answer table that Random123 publishes.
TEST(Philox, GivesThePublishedAnswers) {
  EXPECT_THAT(kernels::philox({0, 0, 0, 0}, 0),
              ElementsAre(0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8));
  EXPECT_THAT(kernels::philox({~0U, ~0U, ~0U, ~0U}, ~uint64_t{0}),
              ElementsAre(0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd));
  EXPECT_THAT(kernels::philox({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}, 0x299f31d0a4093822),
              ElementsAre(0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1));
}

// The output of the authors' reference implementation from the state 1, 2, 3, 4.
TEST(Xoshiro, GivesThePublishedAnswers) {
  kernels::ScalarXoshiro random{1, 2, 3, 4};
  for (const uint32_t expected : {641U, 1573767U, 3222811527U, 3517856514U, 836907274U, 4247214768U,
                                  3867114732U, 1355841295U, 495546011U, 621204420U}) {
    EXPECT_EQ(random.next(), expected);
  }
}

// Without rejection, one value in three would come twice as often as the others at this bound.
TEST(Xoshiro, BoundedDrawsHaveNoModuloBias) {
  auto random = make_stream({1}, Purpose::kStep, 0);
  State remainders(30000);
  for (uint64_t& value : remainders) value = random.below(3U << 30) % 3;
  EXPECT_TRUE(follows(remainders, {{0, 1.0 / 3}, {1, 1.0 / 3}, {2, 1.0 / 3}}));
}

TEST(Streams, DependOnEveryPartOfTheirKey) {
  const uint64_t high = uint64_t{1} << 40;
  std::set<uint32_t> firsts;
  for (auto stream :
       {make_stream({1}, Purpose::kStep, 0), make_stream({2}, Purpose::kStep, 0),
        make_stream({1 + high}, Purpose::kStep, 0), make_stream({1, 1}, Purpose::kStep, 0),
        make_stream({1}, Purpose::kOrbitMove, 0), make_stream({1}, Purpose::kStep, 1),
        make_stream({1}, Purpose::kStep, high), make_stream({1}, Purpose::kStep, 0, 1)}) {
    EXPECT_TRUE(firsts.insert(stream.next()).second);
  }
}

TEST(Coins, ThresholdsAreExactOnBothSides) {
  EXPECT_EQ(join_threshold(1), uint64_t{1} << 63);
  EXPECT_EQ(join_threshold(3), uint64_t{3} << 62);
  EXPECT_NEAR(static_cast<double>(join_threshold(1e-12)), 0x1p64 * 1e-12, 1);
  EXPECT_NEAR(static_cast<double>(0 - join_threshold(1e12)), 0x1p64 * 1e-12, 1);
  EXPECT_EQ(join_threshold(1e-300), 0U);
  EXPECT_EQ(join_threshold(1e300), UINT64_MAX);
}

TEST(Coins, BitSlicedOnesHaveTheirProbabilityAndAreIndependent) {
  for (const double fugacity : {0.002, 0.3, 2.3}) {
    auto random = make_stream({1}, Purpose::kSweep, 0);
    State pairs;
    for (int word = 0; word < 100'000; ++word) {
      const uint32_t heads =
          kernels::flip_coins(random, 0x0FFFFFFFU, SlicedCoin(join_threshold(fugacity)));
      ASSERT_EQ(heads >> 28, 0U);
      for (int shift = 0; shift < 28; shift += 2) pairs.push_back(heads >> shift & 3);
    }
    const double p = fugacity / (1 + fugacity);
    EXPECT_TRUE(
        follows(pairs, {{0, (1 - p) * (1 - p)}, {1, p * (1 - p)}, {2, p * (1 - p)}, {3, p * p}}))
        << fugacity;
  }
}

// Among many streams, some leave a coin undecided for a long time. It must then be the digit of
// the threshold at that depth.
TEST(Coins, BitSlicedOnesReadDeepDigits) {
  int deepest = 0;
  for (uint64_t index = 0; index < 3'000'000; ++index) {
    const auto start = make_stream({7}, Purpose::kSweep, index);
    auto probe = start;
    uint32_t undecided = ~0U;
    int digit = 0;
    for (uint32_t word = probe.next(); (undecided & ~word) != 0; word = probe.next(), ++digit)
      undecided &= ~word;
    if (digit <= deepest) continue;
    deepest = digit;
    auto random = start;
    EXPECT_EQ(kernels::flip_coins(random, ~0U, SlicedCoin(uint64_t{1} << (63 - digit))), undecided);
  }
  EXPECT_GT(deepest, 22);
}

TEST(WideSum, IsExactAtItsLimits) {
  using Sum = kernels::WideSum<kernels::ScalarLanes>;
  for (const int32_t amount : {INT32_MAX, INT32_MIN, -1, 65535, 12345678}) {
    Sum sum;
    for (uint32_t term = 0; term < Sum::kMostTerms; ++term) sum.add(amount);
    int64_t total = 7;
    sum.flush(&total);
    EXPECT_EQ(total, 7 + int64_t{amount} * Sum::kMostTerms);
  }
}

TEST(ChainCounter, CountsPastEveryFlush) {
  std::mt19937 random(1);
  std::vector<uint32_t> totals(kernels::kTileChains);
  std::vector<uint32_t> expected(kernels::kTileChains);
  kernels::ChainCounter<kernels::ScalarLanes> counter(totals.data());
  for (int block = 0; block < 500; ++block) {
    uint32_t set = 0;
    const auto count = counter.add_block(5, block % 7 == 0 ? 5 + block % 32 : 5 + 32, [&](size_t) {
      const uint32_t bits = random() | 0x80010001U;
      for (uint32_t chain = 0; chain < 32; ++chain)
        expected[kernels::counter_offset(chain)] += bits >> chain & 1;
      set += std::popcount(bits);
      return bits;
    });
    EXPECT_EQ(count.total(), set);
  }
  counter.flush();
  EXPECT_EQ(totals, expected);
}

}  // namespace
}  // namespace orbitmc::test
