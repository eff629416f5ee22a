// The commands about roads.
#include "cli/command_line.h"
#include "support/plain_roads.h"

namespace past {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

class RoadCommands : public CommandLineTest<> {
 protected:
  RoadCommands() {
    RoadNetwork town = RiverTown();
    town.vertices.push_back(At(1, 10));
    imported = Try({"roads", "import", dir.Write("town.gr", DimacsArcs(town)), "--coordinates",
                    dir.Write("town.co", DimacsCoordinates(town)), "--epsilon", "0.25"});
  }

  Outcome imported;
  const std::string legs = "from_lat,from_lon,to_lat,to_lon,distance_m,route";
};

TEST_F(RoadCommands, AnImportSaysWhatItKeptAndABadOneChangesNothing) {
  ASSERT_EQ(imported.status, 0) << imported.err;
  EXPECT_THAT(imported.err, AllOf(HasSubstr("85 vertices and 166 arcs"), HasSubstr("84 can all reach each other")));
  EXPECT_THAT(imported.out, HasSubstr("\n85,166,18,2,84,0.25,500,"));
  const std::string whole = ReadFile(dir / "town.gr");
  const Outcome cut =
      Try({"roads", "import", dir.Write("cut.gr", whole.substr(0, 900)), "--coordinates", dir / "town.co"});
  EXPECT_THAT(cut, testing::FieldsAre(1, "", HasSubstr("cut short")));
  EXPECT_THAT(Try({"roads", "import", dir / "town.gr", "--epsilon", "10%"}).err, HasSubstr("--epsilon: '10%'"));
  EXPECT_EQ(Try({"roads", "info"}).out, imported.out);
  EXPECT_EQ(Try({"roads", "drop"}).status, 0);
  EXPECT_THAT(Try({"roads", "distance", "--pairs", "-"}), testing::FieldsAre(1, "", HasSubstr("has no roads")));
}

TEST_F(RoadCommands, PairsComeBackInOrderWithTheReasonWhereThereIsNoDistance) {
  const Outcome outcome = Try({"roads", "distance", "--pairs", "-", "--exact"},
                              "from_lat,from_lon,to_lat,to_lon\n0,10,0.0072,10\n0,10,1,10\n5,5,0,10\n1,10,1,10.001\n");
  EXPECT_EQ(outcome.out,
            legs + "\n0,10,0.0072,10,9000,road\n0,10,1,10,,none\n5,5,0,10,,off_road\n1,10,1,10.001,0,road\n");
  EXPECT_THAT(outcome.err, HasSubstr("warning: 1 rows have a position that is too far from any road"));
  EXPECT_THAT(Try({"roads", "distance"}).err, HasSubstr("--pairs is required"));
}

TEST_F(RoadCommands, MatricesAndTheNearestNameTheirRows) {
  const Words ends = {"--sources", dir.Write("from.csv", "lat,lon\n0,10\n"), "--targets",
                      dir.Write("to.csv", "location,lat,lon\nnorth,0.0072,10\nsea,5,5\neast,0,10.018\n")};
  const std::string header = legs + ",source,target\n";
  const std::string north = "0,10,0.0072,10,9000,road,1,north\n";
  const std::string east = "0,10,0,10.018,2000,road,1,east\n";
  EXPECT_EQ(Try(Words{"roads", "matrix", "--exact"} + ends).out, header + north + "0,10,5,5,,off_road,1,sea\n" + east);
  const Outcome two = Try(Words{"roads", "nearest", "-k", "10"} + ends);
  EXPECT_EQ(two.out, header + east + north);
  EXPECT_THAT(two.err, HasSubstr("1 targets are too far from any road, and are left out; the first is 'sea'"));
  EXPECT_EQ(Try(Words{"roads", "nearest", "--within", "2km"} + ends).out, header + east);
  EXPECT_THAT(Try(Words{"roads", "nearest"} + ends).err, HasSubstr("give -k"));
}

TEST_F(RoadCommands, PositionsSnapToSegmentsAndSayWhere) {
  EXPECT_EQ(Try({"roads", "snap", "--position", "-0.001,10.00045", "--position", "5,5"}).out,
            "location,lat,lon,road_lat,road_lon,snap_m\n1,-0.001,10.00045,0,10.00045,111.2\n2,5,5,,,\n");
  const std::string snapped = "from_road_lat,from_road_lon,from_snap_m,to_road_lat,to_road_lon,to_snap_m\n";
  EXPECT_EQ(Try({"roads", "matrix", "--source", "-0.001,10.00045", "--target", "0,10", "--snapped"}).out,
            legs + ",source,target," + snapped + "-0.001,10.00045,0,10,50,road,1,1,0,10.00045,111.2,0,10,0\n");
  EXPECT_EQ(Try({"roads", "distance", "--pairs", "-", "--snapped", "--exact"}, "-0.001,10.00045,5,5\n").out,
            legs + "," + snapped + "-0.001,10.00045,5,5,,off_road,0,10.00045,111.2,,,\n");
  EXPECT_THAT(Try({"roads", "matrix", "--source", "0,10"}).err, HasSubstr("give either --target for"));
  EXPECT_THAT(Try({"roads", "snap", "--position", "95,10"}).err, HasSubstr("--position"));
}

TEST_F(RoadCommands, TimesAndAreasNeedSpeeds) {
  const Words ends = {"--source", "0,10", "--target", "0,10.01", "--by", "time"};
  EXPECT_THAT(Try(Words{"roads", "matrix"} + ends).err, HasSubstr("no travel times"));
  ASSERT_EQ(Try({"roads", "import", dir.Write("street.osm", R"(<osm version="0.6"><node id="1" lat="0" lon="10"/>
      <node id="2" lat="0" lon="10.01"/><way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/>
      <tag k="maxspeed" v="36"/></way></osm>)")})
                .status,
            0);
  const std::string header = "from_lat,from_lon,to_lat,to_lon,seconds,route,source,target\n";
  const std::string row = "0,10,0,10.01,111.195,road,1,1\n";
  EXPECT_EQ(Try(Words{"roads", "matrix"} + ends).out, header + row);
  EXPECT_EQ(Try(Words{"roads", "nearest", "--within", "2m"} + ends).out, header + row);
  EXPECT_EQ(Try(Words{"roads", "nearest", "--within", "1m"} + ends).out, header);
  EXPECT_THAT(Try({"roads", "distance", "--pairs", "-", "--by", "time"}, "0,10,0,10.004\n").out,
              HasSubstr(",44.478,road"));
  EXPECT_EQ(Try({"roads", "route", "--start", "0,10", "--end", "0,10.01", "--by", "time"}).out,
            "lat,lon,distance_m,seconds\n0,10,0,0\n0,10.01,1111.951,111.195\n");
  const Words reach = {"roads", "reach", "--start", "0,10", "--within", "1m", "--by", "time"};
  EXPECT_THAT(Try(reach).out, AllOf(StartsWith("polygon,ring,lat,lon\n0,0,"), HasSubstr(",10.005")));
  EXPECT_THAT(Try(reach + Words{"--format", "geojson"}).out, HasSubstr(R"("MultiPolygon","coordinates":[[[[9.999)"));
  EXPECT_THAT(Try({"roads", "reach", "--start", "0,10", "--within", "1km", "--by", "air"}).err,
              HasSubstr("length or time"));
}

TEST_F(RoadCommands, RoutesAndLinesCanBeDrawn) {
  EXPECT_EQ(Try({"roads", "route", "--start", "-0.001,10", "--end", "0,10.0018"}).out,
            "lat,lon,distance_m\n0,10,0\n0,10.0009,100\n0,10.0018,200\n");
  EXPECT_EQ(Try({"roads", "lines", "--box", "0.001,9,0.002,11"}).out,
            "from_lat,from_lon,to_lat,to_lon\n0,10.0369,0.0072,10.0369\n");
}

TEST_F(RoadCommands, TracesAndClonesSayWhereTheyFellBackToTheGreatCircle) {
  const std::string_view edges =
      "object,time,location,lat,lon,lane\ncar,2024-01-01T08:00:00Z,south,0,10,1\ncar,2024-01-01T08:01:00Z,north,0.0072,"
      "10,2\n"
      "jet,2024-01-01T08:00:00Z,south,0,10,\njet,2024-01-01T08:01:00Z,isle,1,10,\n";
  ASSERT_EQ(Try({"load", "-", "--keep", "lane"}, edges).status, 0);
  EXPECT_EQ(
      Try({"trace", "car", "--distance", "road", "--with", "lane"}).out,
      "object,time,location,lat,lon,distance_m,total_m,route,lane\n"
      "car,2024-01-01T08:00:00Z,south,0,10,0,0,road,1\ncar,2024-01-01T08:01:00Z,north,0.0072,10,9000,9000,road,2\n");
  EXPECT_THAT(Try({"trace", "jet", "--distance", "road"}).out, testing::EndsWith(",111195.08,111195.08,none\n"));
  EXPECT_EQ(Try({"clones", "--distance", "road"}).out,
            "object,from_time,from_location,to_time,to_location,distance_m,seconds,from_lat,from_lon,to_lat,to_lon,"
            "road_m,route\n"
            "car,2024-01-01T08:00:00Z,south,2024-01-01T08:01:00Z,north,9000,60,0,10,0.0072,10,9000,road\n"
            "jet,2024-01-01T08:00:00Z,south,2024-01-01T08:01:00Z,isle,111195.08,60,0,10,1,10,,none\n");
  EXPECT_THAT(Try({"clones", "--distance", "rail"}).err, StartsWith("past: --distance: 'rail'"));
}

}  // namespace
}  // namespace past
