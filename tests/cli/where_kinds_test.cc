// A condition whose value cannot match the kind of its property is an error, and never an empty answer.
#include "cli/servers.h"

namespace past {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class WhereKinds : public OnServers {
 protected:
  WhereKinds() {
    past.Past({"load", "-", "--keep", "confidence,channel,day,speed", "--locations",
               dir.Write("cameras.csv", "location,lat,lon,lanes,road\nA,1,1,2,A9\n"), "--objects",
               dir.Write("cars.csv", "object,seats,colour\na,4,red\n")},
              "object,time,location,confidence,channel,day,speed\n"
              "a,2024-01-01T08:00:00Z,A,0.95,pos,2024-01-01,30\n"
              "b,2024-01-01T08:01:00Z,A,0.5,x=1 or y=2,2024-02-01,50\n"
              "c,2024-01-01T08:02:00Z,A,1,salt and pepper,2024-03-01,n/a\n");
  }

  // The keys of the objects that have such an edge, joined.
  std::string Matching(const std::string& condition) const {
    const std::string rows = past.Past({"objects", "--where", condition});
    std::string keys;
    for (size_t at = rows.find('\n'); at != std::string::npos && at + 1 < rows.size(); at = rows.find('\n', at + 1))
      keys += rows.substr(at + 1, rows.find(',', at) - at - 1);
    return keys;
  }

  std::string Refusal(const std::string& condition) const { return past.Complaint({"clones", "--where", condition}); }
};

TEST_P(WhereKinds, AValueOfTheWrongKindIsRefusedAndTheOthersStillMatch) {
  for (const bool in_segments : {false, true}) {
    if (in_segments) past.Past({"graph", "compact", "default"});
    for (const std::string text : {"confidence>0,9", "confidence>=90%", "confidence=high", "confidence!=high",
                                   "confidence>\"0.9\"", "lanes>=two", "seats=4x", "speed>40km/h"})
      EXPECT_THAT(Refusal(text), AllOf(HasSubstr(text), HasSubstr("has numbers")));
    for (const std::string text : {"channel>5", "day>=2024", "road<10", "colour>=1"})
      EXPECT_THAT(Refusal(text), AllOf(HasSubstr(text), HasSubstr("has only text")));
    for (const std::string text : {"object=a or confidence>0,9", "confidence in (1, high)"})
      EXPECT_THAT(Refusal(text), HasSubstr("has numbers"));

    EXPECT_EQ(Matching("confidence>=0.5 and confidence<1"), "ab");
    EXPECT_EQ(Matching("channel=pos AND confidence>0.9"), "a");
    EXPECT_EQ(Matching("channel='pos' or channel='atm'"), "a");
    EXPECT_EQ(Matching("object=a || object=b"), "ab");
    EXPECT_EQ(Matching("colour=red or (road like A_ and speed in (50, n/a))"), "abc");
    EXPECT_EQ(Matching("confidence>0.9"), "ac");
    EXPECT_EQ(Matching("day>=2024-02-01"), "bc");
    EXPECT_EQ(Matching("day>='2024'"), "abc");
    EXPECT_EQ(Matching("channel=5"), "");
    EXPECT_EQ(Matching("channel=salt and pepper"), "c");
    EXPECT_EQ(Matching("channel='x=1 or y=2'"), "b");
    EXPECT_EQ(Matching("speed>40"), "b");
    EXPECT_EQ(Matching("speed=n/a"), "c");
    EXPECT_EQ(Matching("speed>'40km/h'"), "c");
    EXPECT_EQ(Matching("seats>3"), "a");
    EXPECT_EQ(Matching("road=A9"), "abc");
  }
  EXPECT_EQ(past.Get("stats?where=confidence%3E0,9").status, 400);
  EXPECT_THAT(past.Complaint({"watch", "--clones", "--for", "0s", "--where", "confidence>0,9"}),
              HasSubstr("has numbers"));
}

TEST_P(WhereKinds, OneValueAmongManyIsFoundAsSoonAsItIsStored) {
  std::string rows = "object,time,location,confidence\n";
  for (int i = 0; i < 30'000; ++i) rows += "n" + std::to_string(i) + ",2024-01-02T00:00:00Z,A,0.7\n";
  past.Past({"load", "-", "--keep", "confidence"}, rows);
  EXPECT_THAT(Refusal("confidence=unread"), HasSubstr("has numbers"));
  past.Past({"load", "-", "--keep", "confidence"},
            "object,time,location,confidence\nz,2024-01-03T00:00:00Z,A,unread\n");
  past.Past({"graph", "compact", "default"});
  EXPECT_EQ(Matching("confidence=unread"), "z");
  EXPECT_THAT(Refusal("confidence>0,9"), HasSubstr("has numbers"));
}

INSTANTIATE_TEST_SUITE_P(, WhereKinds, testing::Bool(), NameOfServers);

}  // namespace
}  // namespace past
