#include <gmock/gmock.h>

#include "cli/servers.h"

namespace past {
namespace {

class GapsCommand : public OnServers {};

TEST_P(GapsCommand, GivesTheSameRowsOnTheCommandLineAndOverHttp) {
  past.Past({"load", "-", "--objects", dir.Write("ships.csv", "object,flag\nb,NO\n")},
            "object,time,lat,lon,radio\n"
            "b,2024-01-01T00:00:00Z,1,1,on\nb,2024-01-01T00:15:00Z,1,1,on\nb,2024-01-01T00:30:01Z,1.001,1,off\n"
            "a,2024-01-01T00:00:00Z,5,5,on\na,2024-01-01T02:00:00Z,5,5,on\nc,2024-01-01T00:00:00Z,9,9,on\n");
  const std::string header = "object,from_time,to_time,seconds,distance_m,from_lat,from_lon,to_lat,to_lon";
  const std::string a = "a,2024-01-01T00:00:00Z,2024-01-01T02:00:00Z,7200,0,5,5,5,5";
  const std::string b = "b,2024-01-01T00:15:00Z,2024-01-01T00:30:01Z,901,111.195,1,1,1.001,1";
  const std::string both = fmt::format("{}\n{}\n{}\n", header, a, b);
  EXPECT_EQ(past.Past({"gaps"}), both);
  EXPECT_EQ(past.Get("gaps?format=csv").body, both);
  const std::string only_a = fmt::format("{}\n{}\n", header, a);
  EXPECT_EQ(past.Past({"gaps", "--min-gap", "1h"}), only_a);
  EXPECT_EQ(past.Past({"gaps", "--where", "radio=on"}), only_a);
  EXPECT_EQ(past.Get("gaps?object=a&format=csv").body, only_a);
  EXPECT_EQ(past.Past({"gaps", "b", "--with", "flag"}), fmt::format("{},flag\n{},NO\n", header, b));
  EXPECT_EQ(past.Past({"gaps", "--where", "flag=NO"}), fmt::format("{}\n{}\n", header, b));
  EXPECT_THAT(past.Complaint({"gaps", ""}), testing::HasSubstr("the object is empty"));
  EXPECT_THAT(past.Get("gaps?min-gap=soon").body,
              testing::HasSubstr(R"("reason":"BAD_PARAMETER","parameter":"min-gap")"));
}

INSTANTIATE_TEST_SUITE_P(, GapsCommand, testing::Bool(), NameOfServers);

}  // namespace
}  // namespace past
