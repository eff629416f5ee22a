// Each investigation agrees with its definition, on one worker and on three, with memory for only a few rows at a time.
#include "api/investigations.h"

#include <regex>

#include <gmock/gmock.h>

#include "query/pairs/cell_tally.h"
#include "query/split_graph.h"

namespace past::query {
namespace {

using ConvoyRow = api::Convoys::Row;
using EncounterRow = api::Encounters::Row;
using StopRow = api::Stops::Row;
using TripRow = api::Trips::Row;
using Traces = std::map<std::string, std::vector<Edge>>;

Traces TracesOf(const BruteForce& truth, TimeRange range = {}) {
  Traces traces;
  for (const Edge& edge : truth.Export(range)) traces[edge.object].push_back(edge);
  return traces;
}

double Apart(const Edge& a, const Edge& b) { return DistanceM(*a.position, *b.position); }

std::vector<ConvoyRow> PlainConvoys(const BruteForce& truth, const api::Convoys::Request& query) {
  std::vector<ConvoyRow> convoys;
  for (const ObjectSummary& first : truth.FindObjects({})) {
    for (const Companion& second : truth.Similar({.object = first.object,
                                                  .range = query.range,
                                                  .within = query.within,
                                                  .limit = 0,
                                                  .min_places = query.min_places,
                                                  .min_days = query.min_days})) {
      if (first.object < second.object)
        convoys.push_back({first.object, second.object, second.similarity, second.places, second.days});
    }
  }
  std::ranges::stable_sort(convoys, std::greater(), &ConvoyRow::similarity);
  if (query.limit > 0 && convoys.size() > query.limit) convoys.resize(query.limit);
  return convoys;
}

void AddPlainEncounters(const std::vector<Edge>& own, const std::vector<Edge>& other,
                        const api::Encounters::Request& query, std::vector<EncounterRow>& found) {
  std::map<Micros, bool> together;
  for (const auto& [one, two] : {std::pair(&own, &other), {&other, &own}}) {
    for (const Edge& a : *one) {
      together.try_emplace(a.time, true).first->second &= std::ranges::any_of(*two, [&](const Edge& b) {
        return std::abs(a.time - b.time) <= query.within.time && Apart(a, b) <= query.within.distance_m;
      });
    }
  }
  std::vector<TimeRange> runs;
  for (bool open = false; const auto& [time, is_together] : together) {
    if (is_together && (!open || time - (runs.back().end - 1) > query.max_gap)) runs.push_back({.begin = time});
    if (is_together) runs.back().end = time + 1;
    open = is_together;
  }
  for (const TimeRange run : runs) {
    std::array both = {own, other};
    for (std::vector<Edge>& edges : both)
      std::erase_if(edges, [&](const Edge& edge) { return !run.Contains(edge.time); });
    if (both[0].empty() || both[1].empty()) continue;
    const Micros start = std::max(both[0][0].time, both[1][0].time);
    const Micros end = std::max(start, std::min(both[0].back().time, both[1].back().time));
    if (end - start >= query.min_duration)
      found.push_back({own[0].object, other[0].object, start, end, *both[0][0].position});
  }
}

std::vector<EncounterRow> PlainEncounters(const BruteForce& truth, const api::Encounters::Request& query) {
  std::vector<EncounterRow> found;
  const Traces traces = TracesOf(truth, query.range);
  for (const auto& [object, own] : traces) {
    for (const auto& [other, theirs] : traces) {
      if (query.object.empty() ? object < other : object == query.object && other != object)
        AddPlainEncounters(own, theirs, query, found);
    }
  }
  return found;
}

// For each edge, the first edge of its stop, if it is in one.
std::vector<std::optional<size_t>> PlainStopOfEach(const std::vector<Edge>& trace, StopRule rule) {
  std::vector<std::optional<size_t>> stop_of(trace.size());
  for (size_t first = 0; first < trace.size(); ++first) {
    size_t last = first;
    while (last + 1 < trace.size() && Apart(trace[first], trace[last + 1]) <= rule.radius_m) ++last;
    if (stop_of[first] || trace[last].time - trace[first].time < rule.min_stay) continue;
    for (size_t i = first; i <= last; ++i) stop_of[i] = first;
  }
  return stop_of;
}

std::vector<StopRow> PlainStops(const BruteForce& truth, const api::Stops::Request& query) {
  std::vector<StopRow> stops;
  for (const auto& [object, trace] : TracesOf(truth, query.range)) {
    const auto stop_of = PlainStopOfEach(trace, query.rule);
    for (size_t i = 0; i < trace.size() && (query.object.empty() || object == query.object); ++i) {
      if (!stop_of[i]) continue;
      if (stop_of[i] == i)
        stops.push_back({.object = object, .arrival = trace[i].time, .position = *trace[i].position});
      stops.back().departure = trace[i].time;
      ++stops.back().edges;
    }
  }
  return stops;
}

// The edges of each trip.
std::vector<std::vector<Edge>> PlainTrips(const BruteForce& truth, const TripRule& rule) {
  std::vector<std::vector<Edge>> trips;
  for (const auto& [object, trace] : TracesOf(truth)) {
    const auto stop_of = PlainStopOfEach(trace, rule.stop);
    std::map<PropertyValue, size_t> by_key;
    for (size_t i = 0; i < trace.size(); ++i) {
      if (rule.key.empty()) {
        if (i == 0 || (stop_of[i] && stop_of[i] == stop_of[i - 1]) || trace[i].time - trace[i - 1].time > rule.min_gap)
          trips.emplace_back();
        trips.back().push_back(trace[i]);
      } else if (trace[i].properties.contains(rule.key)) {
        const auto [at, is_new] = by_key.try_emplace(trace[i].properties.at(rule.key), trips.size());
        (is_new ? trips.emplace_back() : trips[at->second]).push_back(trace[i]);
      }
    }
  }
  std::erase_if(trips, [](const std::vector<Edge>& trip) { return trip.size() < 2; });
  return trips;
}

uint32_t PlainEdits(const std::string& a, const std::string& b) {
  const auto fold = [](std::string key) {
    key = std::regex_replace(std::regex_replace(key, std::regex("ä"), "a"), std::regex("[-, ]"), "");
    for (const auto& [from, to] : {std::pair("o", "0"), {"i", "1"}, {"z", "2"}, {"s", "5"}, {"b", "8"}})
      key = std::regex_replace(key, std::regex(from, std::regex::icase), to);
    std::ranges::transform(key, key.begin(), ::toupper);
    return key;
  };
  const std::string x = fold(a);
  const std::string y = fold(b);
  std::vector edits(x.size() + 1, std::vector<size_t>(y.size() + 1));
  for (size_t i = 0; i <= x.size(); ++i) {
    for (size_t j = 0; j <= y.size(); ++j) {
      edits[i][j] = i * j == 0 ? i + j
                               : std::min({edits[i - 1][j] + 1, edits[i][j - 1] + 1,
                                           edits[i - 1][j - 1] + (x[i - 1] == y[j - 1] ? 0 : 1)});
    }
  }
  return static_cast<uint32_t>(edits.back().back());
}

// Over the date line, with a hole, around one of the world's towns.
const Area& TownArea() {
  static const Area area{"town",
                         {{{Ring{{At(-0.002, 179.996), At(-0.004, -179.995), At(0.008, -179.999), At(0.006, 179.995)}},
                            Ring{{At(0.0005, 179.999), At(0.0005, -179.999), At(0.003, 180)}}}}}};
  return area;
}

class Investigations : public testing::TestWithParam<size_t> {
 protected:
  template <typename Row, typename Answer, typename Query>
  std::vector<Row> Ask(Answer answer, const Query& query, std::optional<Layout> layout = {}) {
    SplitQuery asked(stored, GetParam(), layout);
    asked.shard.scratch = &stored.graph->database();
    return Must(asked.Rows<Row>(answer, query));
  }

  SplitGraph stored{GetParam()};
  const TimeRange late{.begin = stored.world.edges[700].time};
};

TEST_P(Investigations, ConvoysAreThePairsThatSimilarLists) {
  for (const api::Convoys::Request& query : std::vector<api::Convoys::Request>{
           {},
           {.within = {kHour, 600}, .min_places = 0, .limit = 0},
           {.range = late, .within = {kDay, 0}, .min_places = 2, .min_days = 2, .limit = 7},
           {.within = {2 * kMinute, 9e6}, .min_places = 1, .limit = 30}}) {
    const std::vector<ConvoyRow> expected = PlainConvoys(stored.truth, query);
    ASSERT_FALSE(expected.empty());
    EXPECT_EQ(Ask<ConvoyRow>(FindConvoys, query), expected);
  }
}

TEST_P(Investigations, ConvoysCrossRegionsPiecesAndPassesWhenAllEdgesAreAtSites) {
  Dice dice(GetParam());
  std::vector<LocationRow> cameras;
  cameras.reserve(30);
  for (int i = 0; i < 30; ++i)
    cameras.push_back({.key = fmt::format("c{}", i), .position = dice.Near(At(10, 180), 120'000)});
  std::vector<Edge> edges;
  edges.reserve(1500);
  for (int i = 0; i < 1500; ++i) {
    edges.push_back({.object = fmt::format("car number {}", dice.Below(150)),
                     .time = dice.Between(0, 3000) * kMinute,
                     .location = dice.OneIn(2) ? "c0" : dice.Pick(cameras).key});
  }
  const SplitGraph sites(cameras, edges);
  const api::Convoys::Request query{.within = {30 * kMinute, 500}, .min_places = 2, .limit = 50};
  const std::vector<ConvoyRow> expected = PlainConvoys(sites.truth, query);
  ASSERT_EQ(expected.size(), 50);
  EXPECT_EQ(Must(SplitQuery(sites, GetParam()).Rows<ConvoyRow>(FindConvoys, query)), expected);
}

TEST_P(Investigations, EncountersAreUnbrokenRunsOfSimilarEdges) {
  for (const api::Encounters::Request& query : std::vector<api::Encounters::Request>{
           {.within = {3 * kHour, 700}, .max_gap = 2 * kHour},
           {.range = late, .within = {kHour, 300}, .min_duration = 0},
           {.object = stored.world.objects[3], .within = {kDay, 900}, .max_gap = kDay},
           {.object = stored.world.objects[1], .within = {kDay, 2e7}, .min_duration = 0, .max_gap = kHour}}) {
    const std::vector<EncounterRow> expected = PlainEncounters(stored.truth, query);
    ASSERT_FALSE(expected.empty());
    EXPECT_EQ(Ask<EncounterRow>(FindEncounters, query), expected);
  }
}

TEST_P(Investigations, StopsAreRunsWithinTheRadiusOfTheirFirstEdge) {
  for (const api::Stops::Request& query :
       std::vector<api::Stops::Request>{{},
                                        {.range = late, .rule = {0, 1}},
                                        {.rule = {700, 3 * kHour}},
                                        {.object = stored.world.objects[1], .rule = {1500, kMinute}}}) {
    const std::vector<StopRow> expected = PlainStops(stored.truth, query);
    ASSERT_FALSE(expected.empty());
    for (const Layout layout : kLayouts) EXPECT_EQ(Ask<StopRow>(FindStops, query, layout), expected);
  }
  EXPECT_THAT(SplitQuery(stored, 1).Rows<StopRow>(FindStops, api::Stops::Request{.rule = {.min_stay = 0}}),
              Fails(kInvalid, "more than 0s"));
}

TEST_P(Investigations, TripsAndFlowsLieBetweenStopsAndGapsOrShareAProperty) {
  for (const TripRule& rule :
       {TripRule(), TripRule{.stop = {400, kHour}, .min_gap = 5 * kHour}, TripRule{.key = "lane"}}) {
    const std::vector<std::vector<Edge>> expected = PlainTrips(stored.truth, rule);
    const std::vector<TripRow> trips = Ask<TripRow>(FindTrips, api::Trips::Request{.rule = rule});
    ASSERT_GT(expected.size(), 10);
    ASSERT_EQ(trips.size(), expected.size());
    std::map<std::tuple<Micros, std::string, std::string>, std::multiset<double>> durations;
    for (size_t i = 0; i < trips.size(); ++i) {
      const Edge& from = expected[i].front();
      const Edge& to = expected[i].back();
      double metres = 0;
      for (size_t j = 1; j < expected[i].size(); ++j) metres += Apart(expected[i][j - 1], expected[i][j]);
      EXPECT_EQ(std::tie(trips[i].object, trips[i].from, trips[i].to, trips[i].distance_m),
                std::tuple(from.object, Sighting{from.time, from.location, *from.position},
                           Sighting{to.time, to.location, *to.position}, metres));
      durations[{FloorDiv(from.time, 2 * kDay) * 2 * kDay, from.location, to.location}].insert(
          api::Seconds(to.time - from.time));
    }
    const auto flows = Ask<api::Flows::Row>(CountFlows, api::Flows::Request{.rule = rule, .interval = 2 * kDay});
    ASSERT_EQ(flows.size(), durations.size());
    for (auto flow = flows.begin(); const auto& [key, seconds] : durations) {
      EXPECT_EQ(std::tuple(flow->time, flow->from, flow->to), key);
      EXPECT_EQ(flow->trips, seconds.size());
      EXPECT_NEAR(flow++->median_s,
                  (*std::next(seconds.begin(), std::ssize(seconds) / 2) +
                   *std::next(seconds.rbegin(), std::ssize(seconds) / 2)) /
                      2,
                  1e-7);
    }
  }
}

TEST_P(Investigations, ScenesCountEachObjectOnceAtEach) {
  const std::vector<Scene> scenes = {{.area = TownArea()},
                                     {.centre = At(0, 180), .radius_m = 500, .range = late},
                                     {.location = stored.world.catalogue[16].key},
                                     {.centre = At(90, 0), .radius_m = 900}};
  const PreparedArea area(TownArea());
  std::map<std::string, std::set<size_t>> been;
  for (const Edge& edge : stored.truth.Export({})) {
    const std::array at = {area.Contains(*edge.position),
                           late.Contains(edge.time) && DistanceM(*edge.position, At(0, 180)) <= 500,
                           edge.location == scenes[2].location, DistanceM(*edge.position, At(90, 0)) <= 900};
    for (size_t i = 0; i < at.size(); ++i) {
      if (at[i]) been[edge.object].insert(i);
    }
  }
  for (const uint64_t at_least : {1U, 2U, 3U}) {
    std::vector<api::Scenes::Row> expected;
    for (const auto& [object, own] : been) {
      if (own.size() >= at_least) expected.push_back({object, own.size()});
    }
    std::ranges::stable_sort(expected, std::greater(), &api::Scenes::Row::scenes);
    ASSERT_FALSE(expected.empty());
    EXPECT_EQ(Ask<api::Scenes::Row>(MatchScenes, api::Scenes::Request{.scenes = scenes, .at_least = at_least}),
              expected);
  }
}

TEST_P(Investigations, LikeKeysComeClosestFirst) {
  for (const auto& [like, edits] :
       {std::pair("CAR I2", 0U), {"ca-22", 1U}, {"OOIS", 2U}, {"car with a long nXme Z3", 2U}, {"1O", 1U}}) {
    std::vector<ObjectSummary> expected = stored.truth.FindObjects({});
    for (ObjectSummary& row : expected) row.edits = PlainEdits(like, row.object);
    std::erase_if(expected, [most = edits](const ObjectSummary& row) { return row.edits > most; });
    std::ranges::stable_sort(expected, {}, &ObjectSummary::edits);
    ASSERT_FALSE(expected.empty()) << like;
    for (const Layout layout : kLayouts)
      EXPECT_EQ(Ask<ObjectSummary>(&Planner::FindObjects, ObjectsQuery{.like = like, .edits = edits}, layout), expected)
          << like;
  }
}

TEST_P(Investigations, ASearchForKeysReadsOnlyTheEdgesOfThoseItFinds) {
  Must(stored.graph->Flush());
  for (const ObjectsQuery& query : {ObjectsQuery{.like = "CAR I2", .edits = 0}, ObjectsQuery{.pattern = "car?12"}}) {
    SplitQuery search(stored, GetParam());
    const std::vector<ObjectSummary> found = Must(search.Rows<ObjectSummary>(&Planner::FindObjects, query));
    ASSERT_EQ(found.size(), 1);
    EXPECT_LE(search.context.costs().reads.key.edges, 4 * found[0].edges);
  }
}

TEST_P(Investigations, FiltersAndJoinedConditionsKeepTheEdgesThatMeetThem) {
  const PreparedArea area(TownArea());
  absl::TimeZone zone;
  ASSERT_TRUE(absl::LoadTimeZone("America/St_Johns", &zone));
  const auto local = [&](const Edge& edge) { return absl::ToCivilMinute(absl::FromUnixMicros(edge.time), zone); };
  const auto has = [](const Edge& edge, int64_t lane) {
    return edge.properties.contains("lane") && edge.properties.at("lane") == PropertyValue(lane);
  };
  const std::vector<std::pair<std::string, std::function<bool(const Edge&)>>> cases = {
      {R"(area({"type":"Polygon","coordinates":[[[179.996,-0.002],[-179.995,-0.004],[180.001,0.008],[179.995,0.006]],
                                                [[179.999,0.0005],[-179.999,0.0005],[180,0.003]]]}))",
       [&](const Edge& edge) { return area.Contains(*edge.position); }},
      {"hours(22-6 in America/St_Johns)",
       [&](const Edge& edge) { return local(edge).hour() >= 22 || local(edge).hour() < 6; }},
      {"weekdays(sun-tue in America/St_Johns)",
       [&](const Edge& edge) { return (static_cast<int>(absl::GetWeekday(local(edge))) + 1) % 7 <= 2; }},
      {"lane in (1, 3) or object like car-% and (lane=2 or location not like cam*)", [&](const Edge& edge) {
         return has(edge, 1) || has(edge, 3) ||
                (edge.object.starts_with("car-") && (has(edge, 2) || !edge.location.starts_with("cam")));
       }}};
  for (const auto& [condition, keep] : cases) {
    SplitQuery query(stored, GetParam());
    ASSERT_OK(query.planner.Where(std::vector{condition}));
    const std::vector<Edge> expected = stored.truth.Where(keep).Export({});
    ASSERT_FALSE(expected.empty()) << condition;
    EXPECT_EQ(Sorted(query.Edges(&Planner::Export, ExportQuery())), expected) << condition;
  }
}

TEST_P(Investigations, ScoresAgreeWithTheirDefinitionAndEvidenceCarriesProperties) {
  const SimilarQuery similar{.object = stored.world.objects[2], .within = {kHour, 150}, .rank = true};
  EXPECT_EQ(Ask<Companion>(&Planner::Similar, similar), stored.truth.Similar(similar));

  const std::string& object = stored.world.objects[3];
  const std::vector<Edge> trace = stored.truth.Trace({.object = object, .with = {.all = true}});
  std::vector<ImpossiblePair> pairs = Ask<ImpossiblePair>(
      &Planner::Evidence, EvidenceQuery{.object = object, .limit = 300, .with = {.names = {"lane"}}});
  size_t lanes = 0;
  for (ImpossiblePair& pair : pairs) {
    for (const auto& [name, lane] : std::exchange(pair.properties, {})) {
      const Sighting& end = name == "from_lane" ? pair.from : pair.to;
      EXPECT_TRUE(std::ranges::any_of(trace, [&, &value = lane](const Edge& edge) {
        return edge.time == end.time && edge.location == end.location && IsSubset({{"lane", value}}, edge.properties);
      }));
      ++lanes;
    }
  }
  EXPECT_GT(lanes, 10);
  EXPECT_EQ(pairs, stored.truth.Evidence({.object = object, .limit = 300}));
}

INSTANTIATE_TEST_SUITE_P(Workers, Investigations, testing::Values(1, 3));

TEST(CellTally, CountsExactlyThePrefixesThatFit) {
  const StopSignal stop;
  const QueryContext context(stop, size_t{1} << 20);
  for (const size_t distinct : {300U, 30'000U}) {
    Dice dice(distinct);
    std::map<uint64_t, uint64_t> expected;
    CellTally tally({}, size_t{64} << 10, context);
    for (int part = 0; part < 30; ++part) {
      std::vector<uint64_t> cells(2000);
      for (uint64_t& cell : cells) ++expected[cell = (dice.Below(distinct) * 0x9E3779B97F4A7C15) >> 22];
      std::erase_if(cells, [&](uint64_t cell) { return !tally.prefixes().Contains(pair_cell::PrefixOf(cell)); });
      ASSERT_OK(tally.Add(cells));
    }
    const CellPage page = Must(std::move(tally).Finish(/*min_count=*/3, /*max_rows=*/1000));
    EXPECT_EQ(page.last_prefix == pair_cell::kLastPrefix, distinct == 300);
    std::erase_if(expected, [&](const auto& each) {
      return each.second < 3 || pair_cell::PrefixOf(each.first) > page.last_prefix;
    });
    std::map<uint64_t, uint64_t> counted;
    for (const CellCount& each : page.cells) counted[each.cell] += each.count;
    EXPECT_GT(expected.size(), 100);
    EXPECT_EQ(counted, expected);
  }
}

}  // namespace
}  // namespace past::query
