// An option that is given twice adds up, or is an error.
#include "cli/servers.h"

namespace past {
namespace {

using testing::HasSubstr;

class RepeatedOptions : public OnServers {
 protected:
  // A location of the catalogue, one that its edges name, one with only coordinates, and one that nobody asks for.
  RepeatedOptions() {
    past.Past(
        {"load", "-", "--keep", "lane,kind", "--locations", dir.Write("cameras.csv", "location,lat,lon\nA,1,1\n")},
        "object,time,location,lat,lon,lane,kind\n"
        "a,2024-01-01T08:00:00Z,a long name,40,-70,1,car\n"
        "b,2024-01-01T08:01:00Z,A,,,2,bus\n"
        "c,2024-01-01T08:02:00Z,other,1,1,3,car\n"
        "d,2024-01-01T08:03:00Z,,-30,150,4,car\n"
        "e,2024-01-01T08:04:00Z,a long name,40,-70,5,car\n");
  }
};

TEST_P(RepeatedOptions, VisitsHasTheEdgesOfEveryLocationOnceInOrderOfTime) {
  const std::string first_two =
      "object,time,location,lat,lon\na,2024-01-01T08:00:00Z,a long name,40,-70\nb,2024-01-01T08:01:00Z,A,1,1\n";
  const std::string all =
      first_two + "d,2024-01-01T08:03:00Z,\"geo:-30,150\",-30,150\ne,2024-01-01T08:04:00Z,a long name,40,-70\n";
  const Words visits = {"visits",     "--location", "geo:-30,150", "--location", "a long name",
                        "--location", "A",          "--location",  "A"};
  for (const bool in_segments : {false, true}) {
    if (in_segments) past.Past({"graph", "compact", "default"});
    EXPECT_EQ(past.Past(visits), all);
    EXPECT_EQ(past.Past(visits + Words{"--limit", "2"}), first_two);
    EXPECT_EQ(past.Get("visits?location=A&location=a+long+name&location=geo:-30,150&format=csv").body, all);
  }
}

TEST_P(RepeatedOptions, OneThatCannotAddUpIsAnErrorThatNamesIt) {
  EXPECT_THAT(past.Complaint({"stats", "--from", "2024-01-01", "--from=2025-01-01"}), HasSubstr("give --from once"));
  EXPECT_THAT(past.Complaint({"visits", "--near", "1,1", "--near", "40,-70"}), HasSubstr("give --near once"));
  EXPECT_THAT(past.Complaint({"clones", "--rank", "--rank"}), HasSubstr("give --rank once"));
  EXPECT_THAT(past.Complaint({"--graph", "x", "stats", "--graph", "default"}), HasSubstr("give --graph once"));
  EXPECT_THAT(past.Complaint({"shell"}, "objects --match a --match b\n"), HasSubstr("line 1: give --match once"));
  for (const std::string route :
       {"objects?limit=1&limit=2", "clones?rank=true&rank=false", "trace?object=a&object=b"}) {
    const HttpAnswer answer = past.Get(route);
    EXPECT_EQ(answer.status, 400) << route;
    EXPECT_THAT(answer.body, HasSubstr(" once; it cannot have several values"));
  }

  EXPECT_THAT(past.Past({"trace", "b", "--with", "lane", "--with", "kind"}), HasSubstr(",2,bus\n"));
  EXPECT_THAT(past.Past({"shell", "--format", "json"}, "stats --format csv\n"), HasSubstr("edges,objects"));
}

TEST_P(RepeatedOptions, LinesOfASettingsFileAddUpToAList) {
  const std::string text = "server = " + past.addresses()[0] + "\nserver = " + FreeAddress() + "\ntimeout = 20s\n";
  const Outcome outcome = RunPast({"trace", "b", "--config", dir.Write("past.conf", text)});
  EXPECT_THAT(outcome.out, HasSubstr("\nb,")) << outcome.err;
  EXPECT_THAT(RunPast({"stats", "--config", dir.Write("past.conf", text + "timeout = 1s\n")}).err,
              HasSubstr("past.conf:4: 'timeout' is set already"));
}

INSTANTIATE_TEST_SUITE_P(, RepeatedOptions, testing::Bool(), NameOfServers);

}  // namespace
}  // namespace past
