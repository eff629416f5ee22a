// Routes between points of segments, with banned turns and by time, and the area that they reach.
#include "formats/maps/road_reader.h"
#include "roads/built.h"
#include "roads/gauge.h"
#include "roads/reach.h"
#include "support/files.h"

namespace past::roads {
namespace {

// The banned turns are short random walks, so they overlap and turn back on themselves.
RoadNetwork TownWithRules(uint64_t seed) {
  RoadNetwork town = SeededTown(seed, 6);
  Dice dice(seed);
  for (size_t i = 0; i < town.arcs.size(); ++i) town.times.push_back(static_cast<Milliseconds>(dice.Below(20'000)));
  while (town.banned_turns.size() < 25) {
    std::vector<Vertex> walk = {dice.Pick(town.arcs).tail};
    const size_t size = dice.Pick({3U, 3U, 4U, 5U});
    for (size_t tries = 0; walk.size() < size && tries < 500; ++tries) {
      if (const Arc& arc = dice.Pick(town.arcs); arc.tail == walk.back() && arc.head != arc.tail)
        walk.push_back(arc.head);
    }
    if (walk.size() >= 3) town.banned_turns.push_back(walk);
  }
  return town;
}

using TownsWithRules = testing::TestWithParam<std::tuple<uint64_t, bool>>;

TEST_P(TownsWithRules, EveryMethodAgreesWithASearchOverHistories) {
  const auto [seed, by_time] = GetParam();
  const RoadNetwork town = TownWithRules(seed);
  const Asked roads(town, {.epsilon = 0.25}, {.label_bytes = seed % 2 == 0 ? ~uint64_t{0} : 0});
  RoadNetwork weighted = town;
  for (size_t i = 0; by_time && i < town.arcs.size(); ++i) weighted.arcs[i].length = town.times[i];
  PlainRoads plain(weighted);
  PlainRoads lawless({.vertices = weighted.vertices, .arcs = weighted.arcs});
  Dice dice(seed);
  std::vector<Position> places;
  while (places.size() < 40) {
    const Position place = dice.OneIn(4) ? dice.Pick(town.vertices) : dice.Near(At(48, 11), 27'000);
    // The twin does not know the fragments that banned turns cut off.
    const Position snapped = roads.view.roads().by_length().graph().PositionOf(roads.view.Snap(place));
    if (std::abs(DistanceM(place, snapped) - plain.Snap(place).value_or(PlainRoads::Spot()).gap_m) < 0.02)
      places.push_back(place);
  }
  const Metric metric = by_time ? Metric::kTime : Metric::kLength;
  const std::vector<RoadDistance> cells = roads.Matrix(places, places, metric);
  size_t detours = 0;
  for (size_t cell = 0; cell < cells.size(); ++cell) {
    const Position from = places[cell / places.size()];
    const Position to = places[cell % places.size()];
    const RoadDistance truth = plain.Between(from, to);
    detours += truth != lawless.Between(from, to) ? 1U : 0U;
    ASSERT_EQ(cells[cell], truth);
    ASSERT_EQ(roads.Between(from, to, metric), truth);
    ASSERT_EQ(roads.Matrix({&from, 1}, {&to, 1}, metric)[0], truth);
    const RoadPath path = Must(ShortestPath(roads.context, {from, to}, by_time));
    ASSERT_EQ(path.route, truth.route);
    if (truth.route == Route::kRoad) {
      ASSERT_EQ(by_time ? path.points.back().seconds : path.points.back().distance_m, truth.metres);
    }
    if (by_time) continue;
    const RoadDistance estimate = roads.Between(from, to, Metric::kRoughLength);
    ASSERT_EQ(estimate.route, truth.route);
    ASSERT_LE(std::abs(estimate.metres - truth.metres), 0.25 * estimate.metres);
  }
  EXPECT_GT(detours, 20);
}

INSTANTIATE_TEST_SUITE_P(Seed, TownsWithRules, testing::Combine(testing::Range<uint64_t>(0, 4), testing::Bool()));

// Nodes 1 to 9 are a grid, row by row from the south-west, with 111 m between them. Node 10 is midway from 5 to 6.
class Junction : public testing::Test {
 protected:
  static Position Node(int id) {
    return id == 10 ? At(0.001, 10.0015) : Position{(id - 1) / 3 * 10'000, 100'000'000 + ((id - 1) % 3 * 10'000)};
  }

  static std::string Way(int id, std::initializer_list<int> nodes, std::string_view tags = {}) {
    std::string text = fmt::format("<way id='{}'>", id);
    for (const int node : nodes) text += fmt::format("<nd ref='{}'/>", node);
    return text + fmt::format("<tag k='highway' v='residential'/>{}</way>", tags);
  }

  static std::string Turn(std::string_view kind, int from, std::string_view via_type, int via, int to) {
    return fmt::format(
        "<relation id='1'><member type='way' ref='{}' role='from'/><member type='{}' ref='{}' role='via'/>"
        "<member type='way' ref='{}' role='to'/><tag k='type' v='restriction'/><tag k='restriction' "
        "v='{}'/></relation>",
        from, via_type, via, to, kind);
  }

  RoadNetwork Read(std::string_view more, std::string_view tags_of_5 = {}) const {
    std::string text = "<osm version='0.6'>";
    for (int id = 1; id <= 10; ++id) {
      text += fmt::format("<node id='{}' lat='{}' lon='{}'>{}</node>", id, UnitsToDegrees(Node(id).lat),
                          UnitsToDegrees(Node(id).lon), id == 5 ? tags_of_5 : "");
    }
    text +=
        Way(25, {2, 5}) + Way(45, {4, 5}) + Way(56, {5, 10, 6}) + Way(58, {5, 8}) + Way(69, {6, 9}) + Way(98, {9, 8});
    return Must(formats::ReadRoads(dir.Write("map.osm", fmt::format("{}{}</osm>", text, more)))).network;
  }

  // In blocks, or -1 if there is no route.
  static double Blocks(RoadDistance distance) {
    return distance.route == Route::kRoad ? std::round(distance.metres / 11.12) / 10 : -1;
  }
  static double Blocks(const RoadNetwork& network, int from, int to) {
    return Blocks(Asked(network).Between(Node(from), Node(to)));
  }

  static double BlocksForClones(const RoadNetwork& network, int from, int to) {
    return Blocks(RoadGauge(Asked(network).view, RoadGauge::Use::kDrivable).Measure(Node(from), Node(to)));
  }

  TempDir dir;
};

TEST_F(Junction, ABannedTurnCostsAWayRoundTheBlockAndNoTurningBackInTheStreet) {
  EXPECT_EQ(Blocks(Read(""), 2, 4), 2);
  const RoadNetwork network = Read(Turn("no_left_turn", 25, "node", 5, 45));
  EXPECT_EQ(Blocks(network, 2, 4), 6);
  EXPECT_EQ(Blocks(network, 2, 5), 1);
  EXPECT_EQ(Blocks(network, 4, 2), 2);
  EXPECT_EQ(BlocksForClones(network, 2, 4), 2);
}

TEST_F(Junction, ACompulsoryTurnBansTheOthersAndAViaWayBansOnlyTheWholePath) {
  const RoadNetwork straight_on = Read(Turn("only_straight_on", 25, "node", 5, 58));
  EXPECT_EQ(Blocks(straight_on, 2, 8), 2);
  EXPECT_EQ(Blocks(straight_on, 2, 6), 4);
  const RoadNetwork via_way = Read(Turn("no_u_turn", 58, "way", 56, 69) + Way(23, {2, 3}));
  EXPECT_THAT(via_way.banned_turns, testing::Contains(testing::SizeIs(5)));
  EXPECT_EQ(Blocks(via_way, 5, 9), 2);
  EXPECT_THAT(Read(Turn("no_left_turn", 25, "node", 6, 45)).banned_turns, testing::IsEmpty());
}

TEST_F(Junction, BarriersAndPrivateRoadsStopRoutesButNotClones) {
  const RoadNetwork blocked = Read("", "<tag k='barrier' v='bollard'/>");
  EXPECT_EQ(Blocks(blocked, 2, 8), -1);
  EXPECT_EQ(Blocks(blocked, 2, 5), 1);
  EXPECT_EQ(BlocksForClones(blocked, 2, 8), 2);
  const RoadNetwork with_drive = Read(Way(236, {2, 3, 6}, "<tag k='access' v='private'/>") + Way(478, {4, 7, 8}));
  EXPECT_EQ(Asked(with_drive).view.roads().summary().vertices, 8);
  EXPECT_EQ(BlocksForClones(with_drive, 2, 3), 1);
  EXPECT_NE(Asked(with_drive).view.roads().by_length().graph().PositionOf(Asked(with_drive).view.Snap(Node(3))),
            Node(3));
}

TEST_F(Junction, TheQuickestRouteIsNotTheShortest) {
  const Asked roads(Read(Way(1, {2, 3, 6}, "<tag k='maxspeed' v='100'/>")));
  EXPECT_NEAR(roads.Between(Node(2), Node(10), Metric::kTime).metres, (222.39 / 100 * 3.6) + (55.6 / 25 * 3.6), 0.01);
  EXPECT_NEAR(Must(ShortestPath(roads.context, {Node(2), Node(10)}, true)).points.back().distance_m, 278, 0.1);
  EXPECT_EQ(Blocks(roads.Between(Node(2), Node(10))), 1.5);
  EXPECT_THAT(ShortestPath(Asked(RiverTown()).context, {}, true),
              Fails(StatusCode::kFailedPrecondition, "no travel times"));
}

// By the parity of the rings' crossings.
bool Covers(std::span<const AreaCorner> area, Position position) {
  bool inside = false;
  for (size_t i = 1; i < area.size(); ++i) {
    const Position a = area[i - 1].position;
    const Position b = area[i].position;
    const bool is_side = area[i - 1].polygon == area[i].polygon && area[i - 1].ring == area[i].ring;
    if (is_side && (a.lat > position.lat) != (b.lat > position.lat) && a.lon > position.lon) inside = !inside;
  }
  return inside;
}

TEST(Reach, CoversTheRoadsWithinTheLimitAndLittleElse) {
  for (const Position centre : {At(48, 11), At(-17, 180)}) {
    const RoadNetwork town = SeededTown(5, 14, centre);
    const Asked roads(town);
    PlainRoads plain(town);
    const std::vector<AreaCorner> area =
        Must(ReachableArea(roads.context, {.start = centre, .within_m = 600, .resolution_m = 5}));
    std::vector<Position> reached;
    std::ranges::copy_if(town.vertices, std::back_inserter(reached), [&](Position vertex) {
      const RoadDistance distance = plain.Between(centre, vertex);
      return distance.route == Route::kRoad && distance.metres <= 600;
    });
    EXPECT_GT(reached.size(), 20);
    for (const Position vertex : reached) EXPECT_TRUE(Covers(area, vertex));
    for (const Position vertex : std::span(town.vertices).first(14 * 14)) {
      EXPECT_TRUE(plain.Between(centre, vertex).metres < 640 || !Covers(area, vertex));
    }
    EXPECT_GT(std::ranges::max(area, {}, &AreaCorner::ring).ring, 0) << "the blocks are holes";
    EXPECT_EQ(area.back().polygon > 0, centre.lon == kMaxLon) << "it is cut at the date line";
    std::map<Position, int> uses;
    for (const AreaCorner& corner : area) ++uses[corner.position];
    const auto is_repeated = [](const auto& use) { return use.second > 1; };
    std::set<std::pair<uint32_t, uint32_t>> rings;
    for (const AreaCorner& corner : area) rings.emplace(corner.polygon, corner.ring);
    EXPECT_EQ(std::ranges::count_if(uses, is_repeated), std::ssize(rings))
        << "each ring is closed, and touches no other";
  }
}

TEST(Reach, RefusesWhatMakesNoSense) {
  Asked roads(RiverTown());
  const auto reach = [&](ReachQuery query) {
    query.start = At(0, 10);
    return ReachableArea(roads.context, query);
  };
  EXPECT_THAT(reach({}), Fails(StatusCode::kInvalidArgument, "either"));
  EXPECT_THAT(reach({.within_m = -1}), Fails(StatusCode::kInvalidArgument, "negative"));
  EXPECT_THAT(reach({.within_m = 1e9, .resolution_m = 1}), Fails(StatusCode::kInvalidArgument, "at least 5m"));
  EXPECT_THAT(reach({.within_s = 60}), Fails(StatusCode::kFailedPrecondition, "no travel times"));
  EXPECT_THAT(Must(reach({.within_m = 0})), testing::SizeIs(5));
  EXPECT_THAT(Must(ReachableArea(roads.context, {.start = At(5, 5), .within_m = 1})), testing::IsEmpty());
  roads.context.memory_bytes = 1000;
  EXPECT_THAT(reach({.within_m = 1e9}), Fails(StatusCode::kResourceExhausted, "--memory"));
}

}  // namespace
}  // namespace past::roads
