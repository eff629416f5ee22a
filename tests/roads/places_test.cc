// From positions to roads, and from roads to lines.
#include "roads/built.h"
#include "roads/sketch.h"

namespace past::roads {
namespace {

TEST(Snapping, FindsTheNearestPointOfAConnectedRoadAnywhereOnTheGlobe) {
  for (const Position centre : {At(48, 11), At(-17, 180), At(89.99, 0)}) {
    const RoadNetwork town = SeededTown(1, 12, centre);
    const RoadView view(Built(town, {.epsilon = 0, .max_snap_m = 200}));
    PlainRoads plain(town, 200);
    Dice dice(2);
    size_t off_road = 0;
    size_t between_vertices = 0;
    for (int i = 0; i < 2000; ++i) {
      const Position position = i % 4 == 0 ? dice.Pick(town.vertices) : dice.Near(centre, 150'000);
      const Anchor anchor = view.Snap(position);
      const std::optional<PlainRoads::Spot> spot = plain.Snap(position);
      ASSERT_EQ(anchor.on_road(), spot.has_value());
      off_road += spot ? 0U : 1U;
      between_vertices += anchor.is_vertex() ? 0U : 1U;
      if (!spot) continue;
      ASSERT_NEAR(DistanceM(position, view.roads().by_length().graph().PositionOf(anchor)), spot->gap_m, 0.02);
    }
    EXPECT_THAT(off_road, testing::AllOf(testing::Gt(100), testing::Lt(1500)));
    EXPECT_GT(between_vertices, 20);
  }
}

TEST(Snapping, OfVerticesThatCoincideTakesTheFirstInTheFile) {
  const Asked roads({.vertices = {At(2, 2), At(1, 1), At(1, 1), At(1, 1)}, .arcs = {{1, 0, 5}, {2, 0, 6}, {3, 0, 7}}},
                    {.max_snap_m = 0});
  EXPECT_EQ(roads.Between(At(1, 1), At(2, 2)).metres, 0.005);
  EXPECT_EQ(roads.Between(At(1, 1.0000001), At(2, 2)).route, Route::kOffRoad);
}

TEST(Snapping, PassesOverAFragmentUnlessItsVertexIsAskedForOrNothingElseIsNear) {
  RoadNetwork town = RiverTown();
  town.vertices.insert(town.vertices.end(), {At(-0.001, 10), At(-0.001, 10.001), At(-1, 10), At(-1, 10.001)});
  town.arcs.insert(town.arcs.end(), {{84, 85, 100'000}, {85, 84, 100'000}, {86, 87, 100'000}});
  const Asked roads(town);
  EXPECT_EQ(roads.Between(At(-0.0009, 10.00045), At(0, 10)), RoadDistance{.metres = 50});
  EXPECT_EQ(roads.Between(At(-0.001, 10), At(-0.001, 10.001)), RoadDistance{.metres = 100});
  EXPECT_EQ(roads.Between(At(-0.001, 10), At(0, 10)).route, Route::kNone);
  EXPECT_EQ(roads.Between(At(-1, 10.00025), At(-1, 10.00075)), RoadDistance{.metres = 50});
  EXPECT_EQ(roads.Between(At(-1, 10.00075), At(-1, 10.00025)).route, Route::kNone);
}

TEST(Snapping, FollowsTheGreatCircleOfALongSegment) {
  const Asked roads({.vertices = {At(0, 175), At(0, -175)}, .arcs = {{0, 1, 1'000'000'000}}},
                    {.epsilon = 0, .max_snap_m = 20});
  EXPECT_EQ(roads.Between(At(0.0001, 176), At(-0.0001, -179)), RoadDistance{.metres = 500'000});
}

TEST(Sketch, HasEachStreetOnceOrFewerThatLieClose) {
  const std::shared_ptr<const Roads> roads = Built(RiverTown(), {.epsilon = 0});
  const auto sketch = [&](GeoBox box, size_t most) { return Must(SketchRoads(*roads, box, most, StopSignal())); };
  EXPECT_EQ(sketch({}, 1000).size(), 83);
  EXPECT_EQ(sketch({.south = 1000, .north = 2000}, 1000),
            (std::vector<RoadPair>{{At(0, 10.0369), At(0.0072, 10.0369)}}));
  EXPECT_EQ(sketch({.west = kMaxLon - 1, .east = 10 * kUnitsPerDegree}, 1000).size(), 2);
  const std::vector<RoadPair> few = sketch({}, 30);
  EXPECT_THAT(few.size(), testing::AllOf(testing::Gt(10), testing::Le(30)));
  for (const RoadPair& line : few) EXPECT_TRUE(RoadView(roads).Snap(line.from).on_road());
}

}  // namespace
}  // namespace past::roads
