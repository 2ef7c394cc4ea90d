#include "host/notices/notices.hpp"

#include <gmock/gmock.h>

#include <set>

namespace orbitmc {
namespace {

TEST(Notices, OnlyADoubtTakesAwayTrust) {
  Notices notices;
  notices.add(Code::kLoopsDropped, "dropped a loop");
  notices.add(Code::kTimeLimit, "stopped");
  EXPECT_TRUE(notices.trusted());
  notices.add(Code::kRhatHigh, "they disagree");
  notices.add(Code::kRhatHigh, "they disagree");
  EXPECT_FALSE(notices.trusted());
  EXPECT_THAT(notices.names(), testing::ElementsAre("loops-dropped", "time-limit", "rhat-high"));
}

TEST(Notices, EachKindHasANameOfItsOwn) {
  std::set<std::string_view> names;
  for (const NoticeKind& kind : notice_kinds())
    EXPECT_TRUE(names.insert(kind.name).second) << kind.name;
}

}  // namespace
}  // namespace orbitmc
