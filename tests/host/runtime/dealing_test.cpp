#include "host/runtime/dealing.hpp"

#include <gmock/gmock.h>

#include <random>
#include <set>

namespace orbitmc {
namespace {

using testing::ElementsAre;

std::vector<Sighting> sightings_of(const std::vector<std::vector<uint64_t>>& by_rank) {
  std::vector<Sighting> sightings;
  for (uint64_t rank = 0; rank < by_rank.size(); ++rank) {
    for (const uint64_t device : by_rank[rank]) sightings.push_back({{0, device}, rank});
  }
  return sightings;
}

TEST(Dealing, RanksThatSeeTheSameGpusDivideThem) {
  const auto seen = sightings_of({{5, 6, 7, 8}, {5, 6, 7, 8}});
  EXPECT_THAT(dealt_to(seen, 0), ElementsAre(0, 2));
  EXPECT_THAT(dealt_to(seen, 1), ElementsAre(1, 3));
}

TEST(Dealing, RanksKeepGpusThatOnlyTheySee) {
  const auto seen = sightings_of({{5, 6}, {7, 8}});
  EXPECT_THAT(dealt_to(seen, 0), ElementsAre(0, 1));
  EXPECT_THAT(dealt_to(seen, 1), ElementsAre(0, 1));
}

TEST(Dealing, TooManyRanksShareEvenly) {
  const auto seen = sightings_of({{5, 6}, {5, 6}, {5, 6}, {5, 6}});
  for (unsigned rank = 0; rank < 4; ++rank)
    EXPECT_THAT(dealt_to(seen, rank), ElementsAre(rank % 2));
}

TEST(Dealing, NoGpuIsIdleAndNoRankThatSeesOneGoesWithout) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<std::vector<uint64_t>> by_rank(1 + random() % 5);
    std::set<uint64_t> visible;
    std::set<uint64_t> used;
    for (auto& devices : by_rank) {
      for (uint64_t device = 0; device < 5; ++device) {
        if (random() % 2 == 0) visible.insert(devices.emplace_back(device));
      }
    }
    for (unsigned rank = 0; rank < by_rank.size(); ++rank) {
      const std::vector<unsigned> places = dealt_to(sightings_of(by_rank), rank);
      EXPECT_EQ(places.empty(), by_rank[rank].empty());
      for (const unsigned place : places) used.insert(by_rank[rank].at(place));
    }
    EXPECT_EQ(used, visible);
  }
}

TEST(Dealing, AProcessorIsDividedAmongThoseThatSeeIt) {
  const auto seen = sightings_of({{0, 1, 2, 3}, {0, 1, 2, 3}, {4, 5, 6}});
  EXPECT_EQ(share_of(seen, 0), 2);
  EXPECT_EQ(share_of(seen, 2), 3);
}

}  // namespace
}  // namespace orbitmc
