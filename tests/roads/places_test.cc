// From positions to vertices, and from roads to lines.
#include "roads/built.h"
#include "roads/sketch.h"

namespace past::roads {
namespace {

TEST(Snapping, FindsTheNearestVertexAnywhereOnTheGlobe) {
  for (const Position centre : {At(48, 11), At(-17, 180), At(89.99, 0)}) {
    const RoadNetwork town = SeededTown(1, 12, centre);
    const std::shared_ptr<const Roads> roads = Built(town, {.epsilon = 0, .max_snap_m = 200});
    const PlainRoads plain({.vertices = {roads->positions().begin(), roads->positions().end()}}, 200);
    Dice dice(2);
    size_t off_road = 0;
    for (int i = 0; i < 2000; ++i) {
      const Position position = i % 4 == 0 ? dice.Pick(town.vertices) : dice.Near(centre, 150'000);
      ASSERT_EQ(roads->Snap(position), plain.Snap(position).value_or(kNoVertex));
      off_road += roads->Snap(position) == kNoVertex ? 1U : 0U;
    }
    EXPECT_THAT(off_road, testing::AllOf(testing::Gt(100), testing::Lt(1500)));
  }
}

TEST(Snapping, OfVerticesThatCoincideTakesTheFirstInTheFile) {
  const RoadNetwork town{.vertices = {At(2, 2), At(1, 1), At(1, 1), At(1, 1)},
                         .arcs = {{1, 0, 5}, {2, 0, 6}, {3, 0, 7}}};
  const std::shared_ptr<const Roads> roads = Built(town, {.max_snap_m = 0});
  EXPECT_EQ(roads->searchers().Borrow()->Distance(roads->Snap(At(1, 1)), roads->Snap(At(2, 2))), 5);
  EXPECT_EQ(roads->Snap(At(1, 1.0000001)), kNoVertex);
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
  for (const RoadPair& line : few) EXPECT_NE(roads->Snap(line.from), kNoVertex);
}

}  // namespace
}  // namespace past::roads
