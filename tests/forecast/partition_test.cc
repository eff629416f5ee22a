#include <algorithm>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "forecast/segment_graph.h"
#include "forecast/time_grid.h"
#include "forecast/upstream_cut.h"
#include "learn/random.h"

namespace past::forecast {
namespace {

using testing::ElementsAre;

TEST(CutUpstreamTest, CutsARoadFromItsEnd) {
  const TravelGraph road(5, {{0, 1, 60}, {1, 2, 60}, {2, 3, 60}, {3, 4, 60}});
  EXPECT_THAT(CutUpstream(road, 120), ElementsAre(0, 1, 1, 2, 2));
  EXPECT_THAT(CutUpstream(road, 121), ElementsAre(0, 0, 1, 1, 1));
}

TEST(CutUpstreamTest, FollowsEachBranchOfAJunction) {
  const TravelGraph junction(5, {{0, 1, 100}, {1, 4, 30}, {2, 3, 40}, {3, 4, 40}});
  EXPECT_THAT(CutUpstream(junction, 120), ElementsAre(0, 1, 1, 1, 1));
}

TEST(CutUpstreamTest, MergesPartitionsThatMeetWithinTheLimit) {
  const TravelGraph fork(3, {{0, 1, 50}, {0, 2, 50}});
  EXPECT_THAT(CutUpstream(fork, 120), ElementsAre(0, 0, 0));
  EXPECT_THAT(CutUpstream(fork, 90), ElementsAre(0, 0, 1));
}

TEST(CutUpstreamTest, StartsInACycleWhenThereIsNoSink) {
  // Vertex 0 feeds the ring 1, 2, 3, 4. The walk starts at 1.
  const TravelGraph ring(5, {{0, 1, 200}, {1, 2, 60}, {2, 3, 60}, {3, 4, 60}, {4, 1, 60}});
  EXPECT_THAT(CutUpstream(ring, 120), ElementsAre(0, 1, 2, 2, 1));
}

TEST(CutUpstreamTest, GivesEveryVertexAPartition) {
  learn::Random random(1);
  for (size_t count = 0; count < 150; ++count) {
    std::vector<TravelGraph::Arc> arcs(count);
    for (TravelGraph::Arc& arc : arcs) {
      arc = {static_cast<uint32_t>(random.Below(40)), static_cast<uint32_t>(random.Below(40)),
             static_cast<float>(random.Below(100))};
    }
    EXPECT_THAT(CutUpstream(TravelGraph(40, arcs), 120), testing::Each(testing::Lt(40)));
  }
}

// Link i runs from place i to place i + 1, in a minute.
std::vector<Segment> Road(uint32_t links) {
  std::vector<Segment> road(links);
  for (uint32_t i = 0; i < links; ++i) road[i] = {.id = i, .from = i, .to = i + 1, .travel_s = 60};
  return road;
}

TEST(SegmentGraphTest, OverlapReachesTwiceAsFarBehindAsInFront) {
  const auto index = *SegmentIndex::Create(Road(9));
  const SegmentGraph graph(*index);
  EXPECT_THAT(graph.Partitions(180, 9), ElementsAre(ElementsAre(0, 1, 2), ElementsAre(3, 4, 5), ElementsAre(6, 7, 8)));
  EXPECT_THAT(graph.Overlap(std::vector<uint32_t>{3, 4, 5}, 120), ElementsAre(1, 2, 6));
  EXPECT_THAT(graph.Partitions(60, 3), testing::AllOf(testing::SizeIs(3), testing::Each(testing::SizeIs(3))));
}

TEST(SegmentIndexTest, ALinksNeighboursAreDownstreamThenUpstream) {
  std::vector<Segment> road = Road(3);
  road.push_back({.id = 3, .from = 2, .to = 1});  // The other direction of link 1.
  Neighbours expected = kNoNeighbours;
  expected[kGroupBounds[0]] = 2;
  expected[kGroupBounds[1]] = 0;
  EXPECT_EQ((*SegmentIndex::Create(road))->NeighboursOf(1), expected);
  road.push_back(road[0]);
  EXPECT_FALSE(SegmentIndex::Create(road).ok());
}

TEST(TimeGridTest, BoundsTheLeadsAndKeepsProfilesInThePast) {
  for (const Micros interval : {kSecond, 7 * kSecond, 5 * kMinute, 7 * kHour, kDay, 30 * kDay}) {
    for (const Micros horizon : {Micros{1}, kHour, kDay, 300 * kDay}) {
      const TimeGrid grid = *TimeGrid::For(interval, horizon);
      EXPECT_LE(grid.leads, kMaxLeads);
      EXPECT_GE(grid.leads * grid.step(), horizon);
      EXPECT_LE(TimeGrid::WindowStart(-grid.ProfileLags().front()) + grid.window(), 0);
    }
  }
  EXPECT_EQ(TimeGrid::For(kMinute, kHour)->stride, 1);
  EXPECT_EQ(TimeGrid::For(kSecond, kHour)->stride, 60);
}

}  // namespace
}  // namespace past::forecast
