#include <gmock/gmock.h>

#include "cli/servers.h"

namespace past {
namespace {

class RuleCommands : public CommandLineTest<> {};

TEST_F(RuleCommands, AlertsAreStoredWithNoServerRunning) {
  const std::string yard =
      dir.Write("yard.json", R"({"type":"Polygon","coordinates":[[[0,0],[2,0],[2,2],[0,2],[0,0]]]})");
  Past({"rule", "add", "stolen", "--objects", dir.Write("stolen.csv", "plate\nAB-1\n=CD-2\n"), "--area", yard});
  Past({"load", "-"},
       "object,time,lat,lon\n=CD-2,2024-01-01T00:00:00Z,1,1\n=CD-2,2024-01-01T01:00:00Z,3,3\nEF-3,2024-01-01T00:00:00Z,"
       "1,1\n");
  const std::string out = Past({"alerts"});
  EXPECT_THAT(out, testing::MatchesRegex("id,rule,kind,object,time,location,lat,lon,from_time,[a-z_,]*\n"
                                         "[0-9a-f]{24},stolen,enter,'=CD-2,2024-01-01T00:00:00Z,[^\n]*\n"
                                         "[0-9a-f]{24},stolen,leave,'=CD-2,2024-01-01T01:00:00Z,[^\n]*\n"));
  const std::string first = out.substr(out.find('\n') + 1, 24);
  Past({"alerts", "mark", first});
  EXPECT_EQ(Past({"alerts", "--unseen"}), Past({"alerts", "--after", first}));
  EXPECT_THAT(Past({"rule", "list"}), testing::HasSubstr("\nstolen,enter leave,2,0,"));
  EXPECT_THAT(Complaint({"alerts", "--rule", "stollen"}), testing::HasSubstr("no rule"));
  EXPECT_THAT(Complaint({"rule", "add", "all", "--clones", "--objects", dir.Write("none.csv", "plate\n")}),
              testing::HasSubstr("names no object"));

  Past({"hold", "add", "case", "--object", "EF-3"});
  EXPECT_THAT(Past({"hold", "list"}), testing::StartsWith("hold,object,from,to,placed\ncase,EF-3,,,"));
  EXPECT_THAT(Complaint({"erase", "EF-3"}), testing::HasSubstr("legal hold 'case'"));
  Past({"hold", "lift", "case"});
  EXPECT_EQ(Past({"erase", "EF-3"}), "edges\n1\n");
}

}  // namespace
}  // namespace past
