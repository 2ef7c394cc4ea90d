#include "host/runtime/context.hpp"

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

TEST(Notices, KeepTheirKindsThroughACheckpointAndDoubtWhereNoneWasStored) {
  Notices notices;
  notices.add(Code::kSubgroup, "a subgroup");
  Fields fields;
  Archive saving = Archive::into(fields);
  transfer_notices(saving, "warnings", notices);
  const auto loaded = [&] {
    Notices found;
    Archive loading = Archive::from(fields);
    transfer_notices(loading, "warnings", found);
    return found.names();
  };
  EXPECT_THAT(loaded(), testing::ElementsAre("subgroup"));
  fields.erase("warnings_codes");
  EXPECT_THAT(loaded(), testing::ElementsAre("earlier-release"));
}

TEST(Notices, EachKindHasANameOfItsOwn) {
  std::set<std::string_view> names;
  for (const NoticeKind& kind : notice_kinds())
    EXPECT_TRUE(names.insert(kind.name).second) << kind.name;
}

}  // namespace
}  // namespace orbitmc
