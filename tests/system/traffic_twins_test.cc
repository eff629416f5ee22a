// Traffic, spread and counts against their plain twins, alone and in clusters.
#include "support/plain_roads.h"
#include "support/world.h"
#include "system/traffic.h"

namespace past {
namespace {

struct TwinSetting {
  uint64_t seed = 0;
  size_t workers = 0;  // 0 is a single server.
  uint32_t copies = 2;
};

class TrafficTwins : public testing::TestWithParam<TwinSetting> {
 protected:
  // Tiny blocks and budgets make so few edges take many pieces and passes.
  TrafficTwins()
      : past({.store = {.block_rows = dice.Pick<size_t>({4, 64, 2048})},
              .query_bytes = GetParam().seed % 2 == 0 ? size_t{512} << 10 : size_t{256} << 20,
              .partition_links = GetParam().seed == 1 ? size_t{2048} : size_t{4}},
             GetParam().workers, {.lease = std::chrono::seconds(2)}) {
    Must(past.client().CreateGraph({.copies = GetParam().copies}));
  }

  void Send(std::span<const Edge> edges) {
    truth.Add(edges);
    past.Write({edges.begin(), edges.end()});
  }

  void SendWorld() {
    truth.Add(world.catalogue);
    past.Locate(world.catalogue);
    Send(std::span(world.edges).first(world.edges.size() / 2));
    past.Flush();
    Send(std::span(world.edges).subspan(world.edges.size() / 2));
  }

  TimeRange SomeRange() {
    if (dice.OneIn(2)) return {};
    const Micros begin = dice.Between(world.span.begin, world.span.begin + (2 * kDay));
    return {.begin = begin, .end = begin + dice.Between(kHour, 3 * kDay)};
  }

  void ExpectSameSeries(const PlainSeries& plain, std::initializer_list<std::optional<double>> densities) {
    Client& client = past.client();
    ASSERT_THAT(plain.Links(), testing::SizeIs(testing::Gt(50)));
    ASSERT_EQ(LinksOf(client), plain.Links());
    size_t jams = 0;
    for (const uint32_t partitions : {0U, 1U, 2U, 3U, 7U, 1000U}) {
      SCOPED_TRACE(partitions);
      const std::string source = dice.Pick(plain.Sources());
      LinksQuery links{.range = SomeRange(), .overall = dice.OneIn(2), .limit = dice.Pick<uint64_t>({0, 0, 9})};
      if (dice.OneIn(2)) links.locations = {source, "nowhere"};
      EXPECT_EQ(LinksOf(client, links), plain.Links(links));

      RouteQuery route{.locations = {source},
                       .depart = world.span.begin + dice.Between(-kHour, partitions < 3 ? kDay : 20 * kDay)};
      while (route.locations.size() < 30 && !plain.Successors(route.locations.back()).empty())
        route.locations.push_back(dice.Pick(plain.Successors(route.locations.back())));
      EXPECT_EQ(RouteOf(client, route), plain.Route(route));

      const ArriveQuery arrive{source, route.depart, partitions};
      EXPECT_EQ(Must(Ask(client, &Client::TrafficArrive, arrive)), plain.Arrive(arrive));

      const JamsQuery query{partitions == 0 ? TimeRange() : SomeRange(),
                            *(densities.begin() + (partitions % densities.size())), partitions};
      EXPECT_EQ(Must(Ask(client, &Client::TrafficJams, query)), plain.Jams(query));
      jams += plain.Jams(query).size();
    }
    EXPECT_GT(jams, 0);
  }

  void ExpectSameSpread(int rounds) {
    const std::vector<Edge> edges = truth.Export({});
    size_t longest = 0;
    for (int round = 0; round < rounds; ++round) {
      const SpreadQuery query{
          .objects = {world.objects[2], dice.Pick(world.objects), "nobody"},
          .range = SomeRange(),
          .within = {dice.Pick({Micros{0}, 20 * kMinute, 3 * kHour, 3 * kHour}), dice.Pick({0.0, 300.0, 2e7})},
          .hops = dice.Pick<uint32_t>({0, 0, 1, 2}),
          .limit = dice.Pick<uint64_t>({0, 0, 0, 3})};
      const Lines expected = PlainSpread(edges, query);
      EXPECT_EQ(Must(Ask(past.client(), &Client::Spread, query)), expected) << round;
      longest = std::max(longest, expected.size());
    }
    EXPECT_GT(longest, 3);
  }

  void ExpectSameCounts(const std::string& by, const std::function<std::string(const Edge&)>& key_of) {
    const CountsQuery query{.range = SomeRange(), .interval = dice.Pick({7 * kMinute, kHour, kDay}), .by = by};
    ASSERT_THAT(truth.Export(query.range), testing::Not(testing::IsEmpty())) << by;
    EXPECT_EQ(Must(Ask(past.client(), &Client::Counts, query)),
              PlainCounts(truth.Export(query.range), query.interval, key_of))
        << by;
  }

  Dice dice{GetParam().seed};
  const World world{GetParam().seed, 1000};
  Deployment past;
  BruteForce truth;
};

TEST_P(TrafficTwins, ADerivedSeriesAgreesAsEdgesComeLateAndAreErased) {
  const HopRule rule{dice.Pick({5 * kMinute, 7 * kMinute, kHour}), dice.Pick({2 * kHour, 6 * kHour}), 70};
  const auto expect_same = [&] {
    ASSERT_OK(past.client().BuildTraffic({}, rule));
    ExpectSameSeries(PlainSeries(truth.Export({}), rule), {0, 0.5, 3});
  };
  truth.Add(world.catalogue);
  past.Locate(world.catalogue);
  const std::span all(world.edges);
  Send(all.first(all.size() / 2));
  expect_same();
  Send(all.subspan(all.size() / 2, all.size() / 4));
  past.Flush();
  Send(all.subspan((all.size() / 2) + (all.size() / 4)));
  past.Restart(/*cleanly=*/false);
  expect_same();

  const EraseQuery place{.location = world.catalogue[3].key, .range = {.end = world.span.begin + kDay}};
  ASSERT_OK(past.client().Erase(past.graph, {.object = world.objects[3]}));
  ASSERT_OK(past.client().Erase(past.graph, place));
  truth = truth.Where([&](const Edge& edge) {
    return edge.object != world.objects[3] && !(edge.location == place.location && place.range.Contains(edge.time));
  });
  ASSERT_OK(past.client().Rebalance());
  past.Restart(/*cleanly=*/true);
  expect_same();
}

TEST_P(TrafficTwins, AMeasuredSeriesAgreesAsRowsAreAddedAndReplaced) {
  constexpr Micros kInterval = 10 * kMinute;
  const size_t side = GetParam().seed % 2 == 0 ? 4 : 6;
  PlainSeries plain(kInterval);
  for (int load = 0; load < 2; ++load) {
    std::vector<Measured> rows;
    for (size_t from = 0; from < side * side; ++from) {
      for (const size_t to : {from + 1, from - 1, from + side, from - side}) {
        if (to >= side * side || dice.OneIn(3)) continue;
        for (Micros time = 0; time < kDay; time += dice.Pick({1, 1, 1, 2, 9}) * kInterval) {
          if (time / kHour % 8 == 5) continue;
          rows.push_back({std::to_string(from), std::to_string(to),
                          world.span.begin + time + dice.Between(0, kInterval - 1),
                          dice.Pick({0.0, 30.5, 200.0, 200.0, 600.0, 2000.0, 9000.0}),
                          dice.OneIn(9) ? kNoAmount : static_cast<double>(dice.Below(900)),
                          dice.Pick({0.0, 500.0, 500.0, 750.25})});
        }
      }
    }
    LoadSeries(past, rows, kInterval);
    plain.Add(MeasurementsOf(rows));
  }
  ExpectSameSeries(plain, {std::nullopt, 900});
}

// With so many rows for each link, the norms are stored, and follow each change.
TEST_P(TrafficTwins, NormsAgreeWhileALongHistoryDrifts) {
  PlainSeries plain(kHour);
  for (Micros load = 0; load < 12; ++load) {
    std::vector<Measured> rows;
    const Micros first = load == 0 ? 0 : dice.Between(0, 150 + (20 * load));
    for (int link = 0; link < 9 + load; ++link) {
      for (Micros hour = first; hour < first + (load == 0 ? 150 : dice.Pick({2, 40})); ++hour) {
        const auto travel_s = static_cast<double>(dice.Between(60, 90 + (200 * (load % 4))));
        rows.push_back({std::to_string(link), std::to_string(link + 1), world.span.begin + (hour * kHour), travel_s});
      }
    }
    LoadSeries(past, rows, kHour);
    plain.Add(MeasurementsOf(rows));
    const ArriveQuery before{"0", world.span.begin - (30 * kDay)};
    ASSERT_EQ(Must(Ask(past.client(), &Client::TrafficArrive, before)), plain.Arrive(before)) << load;
    ASSERT_EQ(Must(Ask(past.client(), &Client::TrafficJams, {})), plain.Jams()) << load;
  }
  EXPECT_THAT(plain.Jams(), testing::SizeIs(testing::Gt(20)));
}

TEST_P(TrafficTwins, ConditionsAndTripKeysChooseTheHops) {
  SendWorld();
  const HopRule by_lane{.max_gap = 12 * kHour, .trip_key = "lane"};
  ASSERT_OK(past.client().BuildTraffic({}, by_lane));
  const Lines expected = PlainSeries(truth.Export({}), by_lane).Links();
  ASSERT_THAT(expected, testing::Not(testing::IsEmpty()));
  EXPECT_EQ(LinksOf(past.client()), expected);

  const HopRule narrowed{.max_gap = 12 * kHour, .where = {"lane!=2"}};
  EXPECT_THAT(Must(past.client().BuildTraffic({}, narrowed)).summary.rule.where, testing::ElementsAre("edge.lane!=2"));
  const BruteForce left = truth.Where([](const Edge& edge) {
    return edge.properties.contains("lane") && edge.properties.at("lane") != PropertyValue(int64_t{2});
  });
  EXPECT_EQ(LinksOf(past.client()), PlainSeries(left.Export({}), narrowed).Links());
  EXPECT_THAT(past.client().BuildTraffic({}, {.trip_key = "lame"}), Fails(StatusCode::kInvalidArgument, "edge.lane"));
}

TEST_P(TrafficTwins, LengthsComeFromTheRoadsOnceThereAreAny) {
  PlainRoads roads(SeededTown(GetParam().seed, 8));
  std::vector<Position> cameras(12);
  for (Position& camera : cameras) camera = dice.Near(dice.Pick(roads.network().vertices), 2000);
  std::vector<Edge> edges;
  edges.reserve(400);
  for (int i = 0; i < 400; ++i)
    edges.push_back({std::to_string(i % 9), world.span.begin + (i * 7 * kSecond), "", dice.Pick(cameras)});
  Send(edges);
  const HopRule rule{.max_speed_mps = 15};
  ASSERT_OK(past.client().BuildTraffic({}, rule));
  const Lines by_air = LinksOf(past.client());
  ASSERT_OK(past.client().ImportRoads(past.graph, roads.network(), {.epsilon = 0}));
  ASSERT_OK(past.client().BuildTraffic({}, rule));
  EXPECT_EQ(LinksOf(past.client()),
            PlainSeries(truth.Export({}), rule, std::bind_front(&PlainRoads::Between, &roads)).Links());
  EXPECT_NE(LinksOf(past.client()), by_air);
  EXPECT_THAT(LinksOf(past.client()), testing::Not(testing::IsEmpty()));
}

TEST_P(TrafficTwins, SpreadAndCountsAgree) {
  SendWorld();
  ExpectSameSpread(8);
  ASSERT_OK(past.client().PutObjects(past.graph, std::vector<ObjectRow>{{world.objects[0], {{"doors", int64_t{4}}}},
                                                                        {world.objects[1], {{"doors", int64_t{4}}}}}));
  LocationRow marked = world.catalogue[0];
  marked.properties = {{"road", "A9"}};
  past.Locate({marked});
  ExpectSameCounts("", [](const Edge&) { return ""; });
  ExpectSameCounts("location", &Edge::location);
  ExpectSameCounts("object", &Edge::object);
  ExpectSameCounts("road", [&](const Edge& edge) { return edge.location == marked.key ? "A9" : ""; });
  ExpectSameCounts("object.doors",
                   [&](const Edge& edge) { return KeyHash(edge.object) == KeyHash(world.objects[0]) ? "4" : ""; });
  ExpectSameCounts("score", [](const Edge& edge) {
    const auto score = edge.properties.find("score");
    return score == edge.properties.end()
               ? ""
               : std::visit([](const auto& value) { return fmt::format("{}", value); }, score->second);
  });

  const Call narrowed{.where = {"lane!=2"}};
  const std::vector<Edge> left =
      truth
          .Where([](const Edge& edge) {
            return edge.properties.contains("lane") && edge.properties.at("lane") != PropertyValue(int64_t{2});
          })
          .Export({});
  const SpreadQuery spread{.objects = {world.objects[2]}, .within = {kDay, 2e7}};
  ASSERT_THAT(PlainSpread(left, spread), testing::Not(testing::IsEmpty()));
  EXPECT_EQ(Must(Ask(past.client(), &Client::Spread, spread, narrowed)), PlainSpread(left, spread));
  EXPECT_EQ(Must(Ask(past.client(), &Client::Counts, {.by = "location"}, narrowed)),
            PlainCounts(left, kHour, &Edge::location));
}

INSTANTIATE_TEST_SUITE_P(, TrafficTwins,
                         testing::Values(TwinSetting{1}, TwinSetting{2}, TwinSetting{3}, TwinSetting{6},
                                         TwinSetting{4, 2, 1}, TwinSetting{5, 3, 2}, TwinSetting{12, 4, 3}),
                         [](const auto& setting) {
                           return fmt::format("seed{}_workers{}", setting.param.seed, setting.param.workers);
                         });

using TrafficOfOneCopy = TrafficTwins;

TEST_P(TrafficOfOneCopy, AnAnswerIsExactOrUnavailableWhileAWorkerIsDown) {
  SendWorld();
  const HopRule rule{.max_gap = 3 * kHour};
  ASSERT_OK(past.client().BuildTraffic({}, rule));
  past.StopWorker(2);
  ASSERT_TRUE(past.AwaitStates({"up", "up", "down"}));
  const Lines expected = PlainSeries(truth.Export({}), rule).Links();
  ASSERT_THAT(expected, testing::Not(testing::IsEmpty()));
  const auto hasty = Must(Client::Connect({.servers = {past.address()}, .patience = {}}));
  EXPECT_THAT(Ask(*hasty, &Client::TrafficLinks, {}), Fails(StatusCode::kUnavailable, "w3"));
  const StatusOr<Lines> counts = Ask(*hasty, &Client::Counts, {.by = "location"});
  EXPECT_TRUE(absl::IsUnavailable(counts.status()) ||
              counts.value_or(Lines()) == PlainCounts(truth.Export({}), kHour, &Edge::location));
  past.StartWorker(2);
  ASSERT_TRUE(past.AwaitStates({"up", "up", "up"}));
  EXPECT_EQ(LinksOf(past.client()), expected);
}

INSTANTIATE_TEST_SUITE_P(, TrafficOfOneCopy, testing::Values(TwinSetting{3, 3, 1}),
                         [](const auto&) { return "workers3"; });

}  // namespace
}  // namespace past
