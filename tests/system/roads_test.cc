// Distances and clones by road against their plain twins, on one server and on a cluster.
#include "support/plain_roads.h"
#include "system/oracle.h"

namespace past {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

template <typename Row>
Sink<std::vector<Row>> Into(std::vector<Row>& all) {
  return [&all](const std::vector<Row>& some) {
    all.insert(all.end(), some.begin(), some.end());
    return OkStatus();
  };
}

// The workers, and epsilon.
class ByRoad : public testing::TestWithParam<std::pair<size_t, double>> {
 protected:
  ByRoad() {
    Must(past.client().ImportRoads(past.graph, plain.network(),
                                   {.epsilon = epsilon, .max_snap_m = 150, .position_error_m = 25, .shards = shards}));
  }

  // Some are off road.
  std::vector<Position> Somewhere(size_t count) {
    std::vector<Position> positions(count);
    std::ranges::generate(positions, [&] { return dice.Near(At(48, 11), 85'000); });
    return positions;
  }

  void ExpectWithinBound(RoadDistance answer, RoadPair pair, bool exact) {
    const RoadDistance truth = plain.Between(pair.from, pair.to);
    routes.insert(truth.route);
    ASSERT_EQ(answer.route, truth.route);
    ASSERT_LE(std::abs(answer.metres - truth.metres), exact ? 0 : epsilon * answer.metres);
  }

  // Objects move between cameras and other places, at about the speed of a clone.
  BruteForce Drive() {
    std::vector<LocationRow> cameras;
    for (const Position position : Somewhere(25)) cameras.push_back({fmt::format("cam-{}", cameras.size()), position});
    std::vector<Edge> edges;
    for (int object = 0; object < 150; ++object) {
      Micros time = kNewYear;
      const int64_t pace = dice.Pick({20, 100, 200, 400});
      for (size_t i = dice.Below(14); i > 0; --i) {
        Edge edge{fmt::format("car-{}", object), time += dice.Between(dice.OneIn(9) ? 0 : pace / 3, pace) * kSecond};
        if (dice.OneIn(3)) edge.position = Somewhere(1)[0];
        if (!edge.position) edge.location = dice.Pick(cameras).key;
        edges.push_back(edge);
        if (dice.OneIn(5)) edges.push_back({edge.object, time += kSecond, edge.location, edge.position});
      }
    }
    past.Locate(cameras);
    past.Write({edges.begin(), edges.begin() + std::ssize(edges) / 2});
    past.Flush();
    past.Write({edges.begin() + std::ssize(edges) / 2, edges.end()});
    BruteForce truth;
    truth.Add(cameras);
    truth.Add(edges);
    truth.UseRoads({std::bind_front(&PlainRoads::BetweenNearest, &plain),
                    [this](Position from, Position to) { return plain.LeastM(from, to, 25); }});
    return truth;
  }

  const double epsilon = GetParam().second;
  const uint32_t shards = GetParam().first == 0 ? 0 : 7;
  Dice dice{GetParam().first + 1};
  PlainRoads plain{SeededTown(GetParam().first, 14), 150};
  std::set<Route> routes;
  Deployment past{{.store = {.block_rows = 64}}, GetParam().first};
};

TEST_P(ByRoad, PairsAndMatricesAgreeWithDijkstra) {
  const MatrixQuery ends{.sources = Somewhere(40), .targets = Somewhere(60)};
  std::vector<RoadPair> pairs;
  for (const Position from : ends.sources) {
    for (const Position to : ends.targets) pairs.push_back({from, to});
  }
  for (const bool exact : {false, true}) {
    std::vector<RoadDistance> cells;
    ASSERT_OK(past.client().RoadMatrix({}, {ends.sources, ends.targets, exact}, Into(cells)));
    const std::vector<RoadDistance> legs = Must(past.client().RoadDistances({}, pairs, exact));
    EXPECT_EQ(legs == cells, exact || epsilon == 0) << "only pairs use the oracle";
    for (size_t i = 0; i < pairs.size(); ++i) {
      ExpectWithinBound(cells.at(i), pairs[i], /*exact=*/true);
      ExpectWithinBound(legs.at(i), pairs[i], exact);
    }
  }
  EXPECT_EQ(routes.size(), 3);
}

TEST_P(ByRoad, TheNearestAreExact) {
  NearestQuery query{.sources = Somewhere(30), .targets = Somewhere(80)};
  for (const auto& [k, within_m] : std::initializer_list<std::pair<uint64_t, std::optional<double>>>{
           {1, {}}, {7, {}}, {1000, {}}, {0, 400}, {3, 250}, {0, 0}}) {
    query.k = k;
    query.within_m = within_m;
    std::vector<NearTarget> expected;
    for (uint32_t source = 0; source < query.sources.size(); ++source) {
      std::vector<NearTarget> all;
      for (uint32_t target = 0; target < query.targets.size(); ++target) {
        const auto [route, metres] = plain.Between(query.sources[source], query.targets[target]);
        if (route == Route::kRoad && metres <= within_m.value_or(metres)) all.push_back({source, target, metres});
      }
      std::ranges::stable_sort(all, {}, &NearTarget::distance_m);
      if (k != 0 && all.size() > k) all.resize(k);
      expected.insert(expected.end(), all.begin(), all.end());
    }
    std::vector<NearTarget> rows;
    const OffRoad off_road = Must(past.client().RoadNearest({}, query, Into(rows)));
    EXPECT_EQ(rows, expected) << k;
    EXPECT_TRUE(within_m == 0 || !expected.empty()) << k;
    EXPECT_THAT(off_road.targets, testing::Not(IsEmpty()));
    EXPECT_EQ(std::ssize(off_road.targets),
              std::ranges::count_if(query.targets, [&](Position target) { return !plain.Snap(target); }));
  }
}

TEST_P(ByRoad, ClonesAndTheirEvidenceAgreeWithBruteForce) {
  const BruteForce truth = Drive();
  size_t only_by_road = 0;
  for (int round = 0; round < 24; ++round) {
    ClonesQuery query{.plan = dice.Pick({Plan::kKey, Plan::kSpace}),
                      .rule = {.speed_mps = dice.Pick({0.0, 8.0, 15.0, 33.0, 70.0}),
                               .min_distance_m = dice.Pick({0.0, 0.0, 900.0, 2200.0}),
                               .tolerance = dice.Pick({0, 0, 20}) * kSecond},
                      .min_pairs = dice.Pick({0U, 0U, 1U, 2U})};
    const size_t by_air = past.ask().Clones(query).size();
    query.rule.by_road = true;
    const std::vector<Clone> clones = past.ask().Clones(query);
    ASSERT_EQ(clones, truth.Clones(query)) << round;
    only_by_road += clones.size() > by_air ? 1U : 0U;
    for (const Clone& clone : clones) routes.insert(clone.road.value_or(RoadDistance()).route);
    if (clones.empty()) continue;
    const EvidenceQuery evidence{.object = dice.Pick(clones).object, .rule = query.rule};
    ASSERT_EQ(past.ask().Evidence(evidence), truth.Evidence(evidence)) << round;
  }
  EXPECT_GT(only_by_road, 12);
  EXPECT_EQ(routes.size(), 3);
}

TEST_P(ByRoad, ATraceHasTheRoadFromEachEdgeToTheNextInTime) {
  const BruteForce truth = Drive();
  for (int object = 0; object < 20; ++object) {
    const TraceQuery query{.object = fmt::format("car-{}", object), .newest_first = object % 2 == 0, .by_road = true};
    const std::vector<Edge> edges = truth.Trace(query);
    std::vector<RoadDistance> expected;
    for (size_t i = 0; i < edges.size(); ++i) {
      const Position here = *edges[i].position;
      const Position before = *edges[i == 0 ? 0 : i - 1].position;
      expected.push_back(query.newest_first ? plain.Between(here, before) : plain.Between(before, here));
    }
    std::vector<RoadDistance> legs;
    ASSERT_OK(
        past.client().Trace({}, query, {.edges = [](const EdgeBatch&) { return OkStatus(); }, .legs = Into(legs)}));
    EXPECT_EQ(legs, expected);
    for (const RoadDistance leg : legs) routes.insert(leg.route);
  }
  EXPECT_TRUE(routes.contains(Route::kRoad));
  EXPECT_GT(routes.size(), 1U) << "no leg fell back to the great circle";
}

INSTANTIATE_TEST_SUITE_P(Workers, ByRoad, testing::Values(std::pair(0, 0.0), std::pair(0, 0.5), std::pair(3, 0.25)),
                         [](const auto& each) {
                           return fmt::format("{}Epsilon{:.0f}", each.param.first, 100 * each.param.second);
                         });

TEST(River, ACloneThatTheGreatCircleMissesIsFoundByRoad) {
  Deployment past;
  past.Locate({{"south", At(0, 10)}, {"north", At(0.0072, 10)}});
  past.Write({{"clone", kNewYear, "south"},
              {"clone", kNewYear + kMinute, "north"},
              {"honest", kNewYear, "south"},
              {"honest", kNewYear + (270 * kSecond), "north"}});
  const ClonesQuery by_road{.rule = {.by_road = true}};
  EXPECT_THAT(past.client().Clones({}, by_road, {}), Fails(StatusCode::kFailedPrecondition, "past roads import"));
  ASSERT_OK(past.client().ImportRoads(past.graph, RiverTown()));
  EXPECT_THAT(past.ask().Clones(), IsEmpty());
  EXPECT_THAT(past.ask().Clones(by_road), ElementsAre(Clone{.object = "clone",
                                                            .from = {kNewYear, "south", At(0, 10)},
                                                            .to = {kNewYear + kMinute, "north", At(0.0072, 10)},
                                                            .road = RoadDistance{.metres = 9000}}));
  EXPECT_EQ(past.ask().Blame({.rule = by_road.rule}).size(), 2);
  EXPECT_EQ(Must(past.client().RoadRoute({}, {At(0, 10), At(0.0072, 10)})).points.size(), 84);
}

// Each hop is possible, since the one in the middle is off road and so measured along the great circle.
TEST(River, NeighboursInTimeDoNotSuffice) {
  Deployment past;
  ASSERT_OK(past.client().ImportRoads(past.graph, RiverTown(), {.max_snap_m = 50}));
  past.Write({{"boat", kNewYear, "", At(0, 10)},
              {"boat", kNewYear + kMinute, "", At(0.0036, 10)},
              {"boat", kNewYear + (2 * kMinute), "", At(0.0072, 10)}});
  const std::vector<Clone> clones = past.ask().Clones({.rule = {.by_road = true}});
  ASSERT_EQ(clones.size(), 1);
  EXPECT_EQ(clones[0].seconds(), 120);
}

// Each edge would otherwise be tested against all of the last four hours.
TEST(River, HopsWithoutARouteDoNotMakeTheSearchQuadratic) {
  Deployment past;
  const RoadNetwork apart{.vertices = {At(0, 10), At(0.0001, 10), At(1, 1), At(2, 2)}, .arcs = {{2, 3, 500'000'000}}};
  ASSERT_OK(past.client().ImportRoads(past.graph, apart));
  std::vector<Edge> edges;
  edges.reserve(200'000);
  for (size_t i = 0; i < 200'000; ++i)
    edges.push_back({"parked", kNewYear + (std::ssize(edges) * kSecond), "", apart.vertices[i % 2]});
  past.Write(edges);
  std::vector<Clone> clones;
  EXPECT_OK(past.client().Clones({.timeout = std::chrono::seconds(60)}, {.rule = {.by_road = true}}, Into(clones)));
  EXPECT_THAT(clones, IsEmpty());
}

TEST(River, LargeQuestionsComeInPartsAndWrongOnesAreRefused) {
  Deployment past({.query_bytes = size_t{1} << 20});
  ASSERT_OK(past.client().ImportRoads(past.graph, RiverTown()));
  const RoadPair across{At(0, 10), At(0.0072, 10)};
  EXPECT_THAT(Must(past.client().RoadDistances({}, std::vector(300'000, across))),
              testing::AllOf(testing::SizeIs(300'000),
                             testing::Each(testing::Field(&RoadDistance::metres, testing::Gt(8000)))));
  std::vector<RoadDistance> cells;
  const std::vector<Position> many(200'000, across.to);
  ASSERT_OK(past.client().RoadMatrix({}, {{across.from, across.to}, many}, Into(cells)));
  EXPECT_EQ(std::ranges::count(cells, RoadDistance()), 200'000);
  EXPECT_THAT(past.client().RoadNearest({}, {{across.from}, many, 1}, {}),
              Fails(StatusCode::kResourceExhausted, "that a query may use"));
  EXPECT_THAT(past.client().RoadMatrix({}, {std::vector(1'048'577, across.to), {}}, {}),
              Fails(StatusCode::kResourceExhausted, "limit is 1048576"));
  EXPECT_THAT(past.client().RoadDistances({}, std::vector{across, {across.from, {kMaxLat + 1, 0}}}),
              Fails(StatusCode::kInvalidArgument, "to, row 1: lat"));
  EXPECT_THAT(past.client().RoadNearest({}, {}, {}), Fails(StatusCode::kInvalidArgument, "how many"));
  EXPECT_THAT(past.client().RoadLines({}, {.south = 1, .north = 0}), Fails(StatusCode::kInvalidArgument, "box"));
  EXPECT_THAT(past.client().GetRoads("other"), Fails(StatusCode::kNotFound, "other"));
}

}  // namespace
}  // namespace past
