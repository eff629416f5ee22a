#include "model/area.h"

#include "support/edges.h"
#include "support/matchers.h"

namespace past {
namespace {

Ring BoxRing(double south, double west, double north, double east) {
  return {{At(south, west), At(south, east), At(north, east), At(north, west)}};
}

TEST(Area, HasItsBorderAndNotItsHolesAlsoOverTheDateLine) {
  const PreparedArea area({.polygons = {{{BoxRing(-10, 170, 10, -170), BoxRing(-1, 175, 1, -175)}}}});
  for (const Position inside : {At(5, 179), At(5, -180), At(10, 170), At(1, 178), At(0, -171)})
    EXPECT_TRUE(area.Contains(inside));
  for (const Position outside : {At(0, 180), At(0, 0), At(0, -169), At(10.1, 175)})
    EXPECT_FALSE(area.Contains(outside));
  EXPECT_EQ(area.boxes().size(), 2);
}

TEST(Area, MayBeTheGlobeOrEncloseAPole) {
  EXPECT_TRUE(PreparedArea({.polygons = {{{BoxRing(-90, -180, 90, 180)}}}}).Contains(At(12, 34)));
  const PreparedArea cap({.polygons = {{{Ring{{At(80, 0), At(80, 120), At(80, -120)}}}}}});
  for (const double lon : {-180, -60, 0, 119}) {
    EXPECT_TRUE(cap.Contains(At(85, lon)));
    EXPECT_FALSE(cap.Contains(At(79, lon)));
  }
}

TEST(Area, AgreesWithCountingCrossingsOnEverySide) {
  Dice dice(1);
  Ring ring;
  for (int i = 0; i < 60; ++i) ring.points.push_back(dice.Near(At(40, 10), 1'000'000));
  const PreparedArea area({.polygons = {{{ring}}}});
  for (int i = 0; i < 5000; ++i) {
    const Position p = dice.Near(At(40, 10), 1'100'000);
    bool inside = false;
    for (Position a = ring.points.back(); const Position b : ring.points) {
      if ((a.lat > p.lat) != (b.lat > p.lat) &&
          p.lon < a.lon + (1.0 * (b.lon - a.lon) * (p.lat - a.lat) / (b.lat - a.lat)))
        inside = !inside;
      a = b;
    }
    ASSERT_EQ(area.Contains(p), inside) << PositionKey(p);
  }
}

TEST(Area, NeedsThreeValidPointsInEachRing) {
  for (const Polygon& polygon :
       {Polygon(), Polygon{{Ring{{At(0, 0), At(1, 1)}}}}, Polygon{{Ring{{At(0, 0), At(1, 1), kNoPosition}}}}})
    EXPECT_THAT(CheckArea({.polygons = {polygon}}), Fails(StatusCode::kInvalidArgument, ""));
}

}  // namespace
}  // namespace past
