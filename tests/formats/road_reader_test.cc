// OpenStreetMap and DIMACS files, and files of positions.
#include "formats/maps/road_reader.h"

#include "formats/loading.h"
#include "formats/maps/osm_tags.h"
#include "formats/tables/position_reader.h"
#include "support/files.h"
#include "support/matchers.h"
#include "support/plain_roads.h"

namespace past::formats {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

auto IsInvalid(const char* text) { return Fails(StatusCode::kInvalidArgument, text); }

using TagMap = std::map<std::string, std::string>;

OsmTags Tagged(const TagMap& tags) {
  return [tags](const char* key) { return tags.contains(key) ? std::string_view(tags.at(key)) : ""; };
}

WayUse UseOf(const TagMap& tags) { return UseOfWay(Tagged(tags)); }

TEST(OsmTags, SayWhereACarMayGo) {
  EXPECT_EQ(UseOf({{"building", "yes"}}), WayUse::kOther);
  for (const char* highway : {"footway", "cycleway", "track", "construction", "proposed", "pedestrian"})
    EXPECT_EQ(UseOf({{"highway", highway}}), WayUse::kNotForCars) << highway;
  EXPECT_EQ(UseOf({{"highway", "service"}, {"area", "yes"}}), WayUse::kNotForCars);
  EXPECT_EQ(UseOf({{"highway", "track"}, {"motor_vehicle", "yes"}}), WayUse::kBothWays);
  EXPECT_EQ(UseOf({{"highway", "service"}, {"access", "private"}}), WayUse::kClosed);
  EXPECT_EQ(UseOf({{"highway", "primary"}, {"access", "yes"}, {"motorcar", "no"}}), WayUse::kClosed);
  EXPECT_EQ(UseOf({{"highway", "primary"}, {"access", "no"}, {"motorcar", "destination"}}), WayUse::kBothWays);
  EXPECT_EQ(UseOf({{"highway", "primary"}, {"oneway", "yes"}}), WayUse::kForward);
  EXPECT_EQ(UseOf({{"highway", "primary"}, {"oneway", "-1"}}), WayUse::kBackward);
  EXPECT_EQ(UseOf({{"highway", "primary"}, {"junction", "roundabout"}}), WayUse::kForward);
  EXPECT_EQ(UseOf({{"highway", "motorway"}}), WayUse::kForward);
  EXPECT_EQ(UseOf({{"highway", "motorway"}, {"oneway", "no"}}), WayUse::kBothWays);
  EXPECT_EQ(UseOf({{"highway", "road"}, {"motor_vehicle", "agricultural;forestry"}}), WayUse::kClosed);
  EXPECT_EQ(UseOf({{"highway", "road"}, {"motor_vehicle", "forestry; destination"}}), WayUse::kBothWays);
  EXPECT_EQ(UseOf({{"highway", "road"}, {"motor_vehicle:forward", "no"}}), WayUse::kBackward);
  EXPECT_EQ(UseOf({{"highway", "road"}, {"vehicle:backward", "no"}, {"motorcar", "yes"}}), WayUse::kBothWays);
  EXPECT_EQ(UseOf({{"highway", "road"}, {"oneway:vehicle", "yes"}}), WayUse::kForward);
  EXPECT_EQ(UseOf({{"route", "ferry"}, {"motorcar", "yes"}}), WayUse::kBothWays);
  EXPECT_EQ(UseOf({{"route", "ferry"}}), WayUse::kNotForCars);
}

TEST(OsmTags, SayWhereACarCouldHaveGone) {
  const auto possible = [](const TagMap& tags) { return PossibleUseOfWay(Tagged(tags)); };
  EXPECT_EQ(possible({{"highway", "service"}, {"access", "private"}, {"oneway", "yes"}}), WayUse::kForward);
  EXPECT_EQ(possible({{"highway", "track"}}), WayUse::kBothWays);
  EXPECT_EQ(possible({{"highway", "pedestrian"}, {"motor_vehicle", "delivery"}}), WayUse::kBothWays);
  EXPECT_EQ(possible({{"route", "ferry"}}), WayUse::kBothWays);
  EXPECT_EQ(possible({{"route", "ferry"}, {"motor_vehicle", "no"}}), WayUse::kNotForCars);
  EXPECT_EQ(possible({{"highway", "footway"}}), WayUse::kNotForCars);
}

TEST(OsmTags, GiveSpeedsAndDurations) {
  const auto speed = [](const char* limit) {
    return SpeedKmhOnWay(Tagged({{"highway", "primary"}, {"maxspeed", limit}}), true);
  };
  EXPECT_EQ(speed("70"), 70);
  EXPECT_NEAR(speed("25 mph"), 40.2, 0.1);
  EXPECT_EQ(speed("DE:urban"), 50);
  for (const char* unknown : {"", "signals", "0", "-5", "nan", "inf"}) EXPECT_EQ(speed(unknown), 60) << unknown;
  EXPECT_EQ(SpeedKmhOnWay(Tagged({{"maxspeed", "50"}, {"maxspeed:backward", "30"}}), false), 30);
  const auto seconds = [](const char* duration) {
    return FerrySeconds(Tagged({{"route", "ferry"}, {"duration", duration}}));
  };
  EXPECT_EQ(seconds("20"), 1200);
  EXPECT_EQ(seconds("01:30"), 5400);
  EXPECT_EQ(seconds("0:02:05"), 125);
  for (const char* unknown : {"", "1:", "1h", "1:2:3:4"}) EXPECT_EQ(seconds(unknown), std::nullopt) << unknown;
}

TEST(OsmTags, SayWhichBarriersAndRestrictionsHoldForCars) {
  EXPECT_TRUE(BlocksCars(Tagged({{"barrier", "bollard"}})));
  EXPECT_TRUE(BlocksCars(Tagged({{"barrier", "gate"}, {"access", "private"}})));
  EXPECT_FALSE(BlocksCars(Tagged({{"barrier", "gate"}})));
  EXPECT_FALSE(BlocksCars(Tagged({{"barrier", "bollard"}, {"motorcar", "yes"}})));
  const auto restriction = [](TagMap tags) {
    tags.emplace("type", "restriction");
    return RestrictionOf(Tagged(tags));
  };
  EXPECT_EQ(restriction({{"restriction", "no_left_turn"}, {"except", "bicycle;psv"}}), Restriction::kNo);
  EXPECT_EQ(restriction({{"restriction:motorcar", "only_straight_on"}}), Restriction::kOnly);
  EXPECT_EQ(restriction({{"restriction", "no_left_turn"}, {"except", "psv;motorcar"}}), Restriction::kNone);
  EXPECT_EQ(restriction({{"restriction:hgv", "no_left_turn"}}), Restriction::kNone);
  EXPECT_EQ(restriction({{"type", "restriction:hgv"}, {"restriction", "no_left_turn"}}), Restriction::kNone);
}

// Its ways come first. Node 9 lies beyond the border.
constexpr std::string_view kOsm = R"(<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6">
  <way id="1"><nd ref="1"/><nd ref="2"/><nd ref="9"/><nd ref="-4"/><tag k="highway" v="residential"/></way>
  <way id="2"><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/><tag k="oneway" v="-1"/></way>
  <way id="3"><nd ref="3"/><nd ref="-4"/><tag k="highway" v="footway"/></way>
  <way id="4"><nd ref="9"/><nd ref="3"/><tag k="highway" v="trunk"/></way>
  <node id="3" lat="0.001" lon="10.001"/><node id="1" lat="0" lon="10"/>
  <node id="2" lat="0" lon="10.001"/><node id="-4" lat="0" lon="10.003"/>
</osm>
)";

class RoadFiles : public testing::Test {
 protected:
  StatusOr<ReadNetwork> Read(std::string_view text, std::string_view coordinates = {}) const {
    return ReadRoads(dir.Write("roads", text), coordinates.empty() ? "" : dir.Write("places", coordinates));
  }

  TempDir dir;
};

TEST_F(RoadFiles, OpenStreetMapInAnyOrderGivesTheRoadsUpToItsBorder) {
  for (const std::string& text : {std::string(kOsm), Gzip(kOsm), "\xEF\xBB\xBF" + std::string(kOsm)}) {
    const ReadNetwork read = Must(Read(text));
    EXPECT_THAT(read.network.vertices, ElementsAre(At(0, 10), At(0, 10.001), At(0.001, 10.001)));
    EXPECT_THAT(read.network.arcs, ElementsAre(Arc{0, 1, 111'195}, Arc{1, 0, 111'195}, Arc{2, 1, 111'195}));
    EXPECT_THAT(
        read.notes,
        ElementsAre(AllOf(HasSubstr("3 of 4 ways"), HasSubstr("1 of them one-way"), HasSubstr("1 paths")),
                    AllOf(HasSubstr("1 roads are cut off"), HasSubstr("1 are lost")), HasSubstr("turn restrictions")));
  }
}

TEST_F(RoadFiles, OneThatIsCutShortOrOfAnotherKindIsRefused) {
  for (size_t size = 1; size + 1 < kOsm.size(); size += 13)
    EXPECT_THAT(Read(kOsm.substr(0, size)), IsInvalid("cut short"));
  const std::string zipped = Gzip(kOsm);
  EXPECT_THAT(Read(zipped.substr(0, zipped.size() - 20)), IsInvalid("roads"));
  EXPECT_THAT(Read(""), IsInvalid("is empty"));
  EXPECT_THAT(Read("object,time,location\n1,2,3\n"), IsInvalid("no road network"));
  EXPECT_THAT(Read("<html></html>"), IsInvalid("not OpenStreetMap"));
  EXPECT_THAT(Read(R"(<osm version="0.6"></osm>)"), IsInvalid("no road"));
  EXPECT_THAT(Read(R"(<osmChange version="0.6"></osmChange>)"), IsInvalid("changes"));
  EXPECT_THAT(Read(std::string(kOsm.substr(0, kOsm.find("<node"))) + "</osm>"), IsInvalid("lacks the nodes"));
  const std::string unclosed(kOsm.substr(0, kOsm.find("</osm>")));
  EXPECT_THAT(Read(unclosed + "<remark> runtime error: Query timed out</remark></osm>"), IsInvalid("query failed"));
  EXPECT_THAT(Read(unclosed + "<way id='8' action='delete'/></osm>"), IsInvalid("deleted in an editor"));
  EXPECT_THAT(Read("BZh9", "v 1 2 3\n"), IsInvalid("unpack it"));
  EXPECT_THAT(Read(kOsm, "v 1 2 3\n"), IsInvalid("leave out --coordinates"));
  EXPECT_THAT(ReadRoads(dir / "absent"), Fails(StatusCode::kNotFound, "absent"));
}

TEST_F(RoadFiles, AWayMayHaveThePositionsOfItsNodes) {
  const std::string_view text =
      R"(<osm version="0.6"><way id="1"><nd ref="1" lat="1" lon="2"/><nd ref="2" lat="3" lon="4"/>
                                   <tag k="highway" v="road"/></way></osm>)";
  EXPECT_THAT(Must(Read(text)).network.vertices, ElementsAre(At(1, 2), At(3, 4)));
}

TEST_F(RoadFiles, APbfThatIsCutShortIsRefused) {
  const std::optional<std::string> path = RealData("roads/andorra.osm.pbf");
  if (!path) GTEST_SKIP() << "the public data is absent";
  const std::string whole = ReadFile(*path);
  for (const size_t size : {size_t{20}, whole.size() / 2, whole.size() - 1})
    EXPECT_THAT(Read(whole.substr(0, size)), IsInvalid("cut short")) << size;
  EXPECT_THAT(Read(whole + std::string(2, '\0')), IsInvalid("ends within a block"));
}

TEST_F(RoadFiles, DimacsGivesEveryVertexAndArc) {
  RoadNetwork town = RiverTown();
  town.vertices.push_back(At(-33.5, -179.999999));
  town.arcs.push_back({3, 3, 1500});
  const ReadNetwork read = Must(Read(Gzip(DimacsArcs(town)), DimacsCoordinates(town)));
  EXPECT_EQ(read.network.vertices, town.vertices);
  EXPECT_EQ(read.network.arcs, town.arcs);
  EXPECT_THAT(read.notes, ElementsAre(HasSubstr("kept all")));
  EXPECT_THAT(Must(Read("p sp 2 1\na 1 2 1112\n", "v 1 0 0\nv 2 0 1000\n")).notes,
              Contains(HasSubstr("10 times as long")));
  EXPECT_THAT(Must(Read("p sp 2 1\r\n\r\na\t1  2 7", "v 2 5 6\rv 1 3 4\r")).notes, Contains(HasSubstr("has no end")));
}

TEST_F(RoadFiles, EachFaultOfDimacsIsNamedWithItsLine) {
  const std::string_view places = "v 1 0 0\nv 2 1 1\n";
  EXPECT_THAT(Read("p sp 2 2\na 1 2 5\n", places), IsInvalid("1 of the 2 arcs"));
  EXPECT_THAT(Read("p sp 2 0\na 1 2 5\n", places), IsInvalid("roads:2: 'a 1 2 5': the first line promises only 0"));
  EXPECT_THAT(Read("p sp 2 1\na 1 3 5\n", places), IsInvalid("a vertex must be a whole number from 1 to 2"));
  for (const std::string length : {"-1", "nan", "1,5", "5m"})
    EXPECT_THAT(Read("p sp 2 1\na 1 2 " + length + "\n", places), IsInvalid("a length must be"));
  EXPECT_THAT(Read("p sp 2 1\na 1 2\n", places), IsInvalid("cut short"));
  EXPECT_THAT(Read("c only\n", places), IsInvalid("no line 'p sp"));
  EXPECT_THAT(Read(places, "p sp 2 0\n"), IsInvalid("these are coordinates"));
  EXPECT_THAT(Read("p sp 2 0\n"), IsInvalid("--coordinates"));
  EXPECT_THAT(Read("p sp 2 0\n", "v 1 0 0\n"), IsInvalid("no position for vertex 2"));
  EXPECT_THAT(Read("p sp 2 0\n", "v 1 0 0\nv 1 0 0\n"), IsInvalid("vertex 1 two positions"));
  EXPECT_THAT(Read("p sp 2 0\n", "p aux sp co 3\n"), IsInvalid("belong together"));
  EXPECT_THAT(Read("p sp 1 0\n", "v 1 -73.5 40.7\n"), IsInvalid("millionths"));
  EXPECT_THAT(Read("p sp 1 0\n", "v 1 0 91000000\n"), IsInvalid("latitude"));
}

class PositionFiles : public testing::Test {
 protected:
  StatusOr<std::vector<RoadPair>> Pairs(std::string_view text) const {
    std::vector<RoadPair> all;
    PAST_RETURN_IF_ERROR(ReadPositionPairs(dir.Write("in.csv", text), {}, [&](const std::vector<RoadPair>& some) {
      all.insert(all.end(), some.begin(), some.end());
      return OkStatus();
    }));
    return all;
  }

  TempDir dir;
};

TEST_F(PositionFiles, PairsComeAsPeopleSaveThem) {
  for (const std::string_view text : {"from_lat,from_lon,to_lat,to_lon\n1.5,2,3,4\n", "1.5,2,3,4",
                                      "id;To Lon;To Lat;From Lon;From Lat\r\n7;4;3;2;1,5\r\n",
                                      R"({"start_lat":1.5,"start_lng":2,"end_lat":3,"end_lng":4})"})
    EXPECT_THAT(Must(Pairs(text)), ElementsAre(RoadPair{At(1.5, 2), At(3, 4)})) << text;
  EXPECT_THAT(Pairs("lat,lon\n1,2\n"), IsInvalid("from_lat,from_lon,to_lat,to_lon"));
  EXPECT_THAT(Pairs("1,2,3,4\n1,2,91,4\n"), IsInvalid("in.csv:2"));
  EXPECT_THAT(Pairs("1,2,3,4\n1,2,3,181\n"), IsInvalid("longitude is outside"));
  EXPECT_THAT(Pairs("1,2,3,4\n1,2,,\n"), IsInvalid("missing"));
  EXPECT_THAT(MessageOf(Pairs("1,2,3,4\n1,2,x,4\n").status()),
              AllOf(HasSubstr("in.csv:2"), testing::Not(HasSubstr("--rejects"))));
}

TEST_F(PositionFiles, PositionsAreNamedByTheirKeysOrTheirRows) {
  const auto read = [&](std::string_view text) { return ReadPositions(dir.Write("in.csv", text), {}); };
  EXPECT_THAT(Must(read("longitude,latitude\n2,1\n\n4,3\n")),
              testing::FieldsAre(ElementsAre(At(1, 2), At(3, 4)), ElementsAre("1", "2")));
  EXPECT_THAT(Must(read("007,1,2\n")), testing::FieldsAre(ElementsAre(At(1, 2)), ElementsAre("007")));
  EXPECT_THAT(read("name,x\na,1\n"), IsInvalid("lat,lon"));
}

}  // namespace
}  // namespace past::formats
