#include <gmock/gmock.h>

#include "cli/servers.h"

namespace past {
namespace {

using testing::HasSubstr;

class NetworkCommands : public OnServers {
 protected:
  NetworkCommands() {
    past.Past({"load", "-", "--objects", dir.Write("cards.csv", "object,bank\na,north\n")},
              "object,time,location,lat,lon\n"
              "a,2024-01-01T00:00:00Z,atm,1,1\nb,2024-01-01T00:01:00Z,atm,1,1\na,2024-01-02T00:00:00Z,mall,2,2\n"
              "b,2024-01-02T00:01:00Z,mall,2,2\nc,2024-01-03T00:00:00Z,mall,2,2\nd,2024-01-03T00:00:00Z,bar,3,3\n");
  }
};

TEST_P(NetworkCommands, GiveTheSameRowsOnTheCommandLineAndOverHttp) {
  EXPECT_EQ(past.Past({"rings"}), "object,ring,size\na,1,3\nb,1,3\nc,1,3\nd,2,1\n");
  EXPECT_EQ(past.Get("rings?max-visitors=2&min-size=2&format=csv").body, "object,ring,size\na,1,2\nb,1,2\n");
  EXPECT_EQ(past.Past({"rings", "--where", "bank=north", "--with", "bank"}), "object,ring,size,bank\na,1,1,north\n");
  EXPECT_EQ(past.Past({"rank", "--from", "2024-01-03"}), "object,rank\nc,0.25\nd,0.25\n");
  EXPECT_EQ(past.Get("rank?format=csv").body, past.Past({"rank", "-k", "4", "--method", "grid"}));
  EXPECT_EQ(past.Get("partition?k=2&format=csv").body, past.Past({"partition", "-k", "2"}));
  const Outcome vertices = past.Try({"partition", "-k", "1", "--method", "ldg", "--to", "2024-01-01T00:00:30Z"});
  EXPECT_EQ(vertices.out, "vertex,partition,kind\na,0,object\natm,0,location\n");
  EXPECT_THAT(vertices.err, HasSubstr("placed 2 vertices: cut 0.000"));
  past.Past({"erase", "c"});
  EXPECT_EQ(past.Past({"rings", "--limit", "2"}), "object,ring,size\na,1,2\nb,1,2\n");
}

TEST_P(NetworkCommands, TrainAModelOnTheStoredGraphAndPlaceItsEdges) {
  past.Past({"partition", "train", "-k", "2", "--steps", "20", "--model", dir / "model"});
  const Outcome placed = past.Try({"partition", "-k", "2", "--method", "gcnsplit", "--model", dir / "model"});
  EXPECT_EQ(std::ranges::count(placed.out, '\n'), 7);
  EXPECT_THAT(placed.err, testing::AllOf(HasSubstr("placed 6 edges"), HasSubstr("random control")));
}

TEST_P(NetworkCommands, NameWhatIsWrong) {
  EXPECT_THAT(past.Complaint({"rank", "--damping", "1"}), HasSubstr("--damping"));
  EXPECT_THAT(past.Complaint({"rings", "--via", "air"}), HasSubstr("--via"));
  EXPECT_THAT(past.Complaint({"rings", "--min-days", "2"}), HasSubstr("only for --via companions"));
  EXPECT_THAT(past.Complaint({"rings", "--method", "fennel"}), HasSubstr("--method"));
  EXPECT_THAT(past.Complaint({"partition", "-k", "2", "--method", "gcnsplit"}), HasSubstr("needs a --model"));
  EXPECT_THAT(past.Complaint({"partition", "-k", "2", "--stream"}), HasSubstr("only for a file"));
  EXPECT_THAT(past.Complaint({"partition", "-", "-k", "2", "--from", "7d"}), HasSubstr("only for the stored graph"));
  const std::string file = dir.Write("edges.csv", "from,to\na,b\n");
  for (const char* name : {"file", "model", "features"})
    EXPECT_THAT(past.Get(fmt::format("partition?k=2&{}={}", name, file)).body, HasSubstr("there is no parameter"));
}

INSTANTIATE_TEST_SUITE_P(, NetworkCommands, testing::Bool(), NameOfServers);

}  // namespace
}  // namespace past
