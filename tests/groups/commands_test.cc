#include <gmock/gmock.h>

#include "cli/servers.h"

namespace past {
namespace {

using testing::HasSubstr;

// a and b pass five places together, and so do c, d and e. f passes them an hour later.
std::string Convoys() {
  std::string rows = "object,time,lat,lon\n";
  for (int place = 1; place <= 5; ++place) {
    for (const auto& [object, hour] : {std::pair('a', 1), {'b', 1}, {'c', 2}, {'d', 2}, {'e', 2}, {'f', 3}})
      rows += fmt::format("{},2024-01-01T0{}:{}0:0{}Z,1,1.0{}\n", object, hour, place, object - 'a', place);
  }
  return rows;
}

class GroupCommands : public OnServers {};

TEST_P(GroupCommands, LoadListAndDropGroups) {
  const std::string counts = "groups,objects,changed\n";
  EXPECT_EQ(past.Past({"group", "load", "-"}, "group,object\n007,b\n007,a\n1.50,c\n007,a\n"), counts + "2,3,3\n");
  past.Past({"load", "-"}, Convoys());
  EXPECT_EQ(past.Past({"group", "list"}), "object,group\na,007\nb,007\nc,1.50\n");
  EXPECT_EQ(past.Get("group/list?group=1.50&format=csv").body, "object,group\nc,1.50\n");
  EXPECT_THAT(past.Past({"stats", "--group", "007", "--group", "1.50"}), HasSubstr("\n15,3,"));
  EXPECT_THAT(past.Get("stats?group=007&format=csv").body, HasSubstr("\n10,2,"));
  EXPECT_EQ(past.Past({"group", "load", "-"}, "plate,fleet\na,\nb,1.50\nc,1.50\n"), counts + "1,2,2\n");
  EXPECT_THAT(past.Complaint({"clones", "--group", "007"}), HasSubstr("there is no group '007'"));

  EXPECT_THAT(past.Complaint({"group", "load", "-"}, "object,group\na,x\na,y\n"), HasSubstr("one group only"));
  EXPECT_THAT(past.Complaint({"group", "load", "-"}, "a,x\nb,y\n"), HasSubstr("needs a header"));
  EXPECT_THAT(past.Complaint({"group", "drop", "1.50", "x"}), HasSubstr("there is no group 'x'"));
  past.Past({"group", "drop", "1.50"});
  EXPECT_EQ(past.Past({"group", "list"}), "object,group\n");
}

TEST_P(GroupCommands, LearnWhoTravelsTogetherAndLeaveNamedGroupsAlone) {
  past.Past({"load", "-"}, Convoys());
  EXPECT_EQ(past.Past({"group", "learn", "--dry-run"}),
            "object,group\na,learned-1\nb,learned-1\nc,learned-2\nd,learned-2\ne,learned-2\n");
  EXPECT_EQ(past.Past({"group", "list"}), "object,group\n");
  past.Past({"group", "learn"});
  past.Past({"group", "load", "-"}, "object,group\na,mine\ne,mine\n");
  EXPECT_EQ(past.Past({"group", "learn"}), "object,group\nc,learned-2\nd,learned-2\n");
  EXPECT_EQ(past.Past({"group", "list"}), "object,group\nc,learned-2\nd,learned-2\na,mine\ne,mine\n");
  EXPECT_EQ(past.Past({"group", "learn", "--min-places", "6"}), "object,group\n");
  EXPECT_THAT(past.Complaint({"group", "learn", "--min-places", "1"}), HasSubstr("--min-places must be at least 2"));
}

INSTANTIATE_TEST_SUITE_P(, GroupCommands, testing::Bool(), NameOfServers);

}  // namespace
}  // namespace past
