#include "formats/output/geojson_geometry.h"

#include <vector>

#include "support/edges.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

std::string Geometry(const std::vector<Position>& positions) {
  std::string text;
  AppendGeoJsonGeometry(text, positions);
  return text;
}

TEST(GeoJsonGeometry, ALineIsCutWhereItCrossesTheAntimeridian) {
  EXPECT_EQ(Geometry({At(10, 179), At(14, -177)}),
            R"({"type":"MultiLineString","coordinates":[[[179,10],[180,11]],[[-180,11],[-177,14]]]})");
  EXPECT_EQ(Geometry({At(90, -100), At(-90, 100)}),
            R"({"type":"MultiLineString","coordinates":[[[-100,90],[-180,0]],[[180,0],[100,-90]]]})");
  EXPECT_EQ(Geometry({At(0, 179), At(1, 180), At(2, -179)}),
            R"({"type":"MultiLineString","coordinates":[[[179,0],[180,1]],[[-180,1],[-179,2]]]})");
}

TEST(GeoJsonGeometry, ALineThatOnlyTouchesItOrStaysAwayIsWhole) {
  EXPECT_EQ(Geometry({At(0, 179), At(1, -180)}), R"({"type":"LineString","coordinates":[[179,0],[180,1]]})");
  EXPECT_EQ(Geometry({At(0, 180), At(1, -179)}), R"({"type":"LineString","coordinates":[[-180,0],[-179,1]]})");
  EXPECT_EQ(Geometry({At(0, 180), At(1, -180)}), R"({"type":"LineString","coordinates":[[-180,0],[-180,1]]})");
  EXPECT_EQ(Geometry({At(0, -90), At(1, 90)}), R"({"type":"LineString","coordinates":[[-90,0],[90,1]]})");
}

}  // namespace
}  // namespace past::formats
