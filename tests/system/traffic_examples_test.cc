// Small cases whose answers can be seen: the papers' worked examples, and the ends of the ranges.
#include "system/traffic.h"

namespace past {
namespace {

using testing::ElementsAre;

constexpr Micros kStep = 5 * kMinute;
constexpr Micros Step(int number) { return kNewYear + (number * kStep); }

// A link with these minutes in the intervals from the first on.
void Add(std::vector<Measured>& rows, const std::string& from, const std::string& to, std::vector<double> minutes) {
  for (size_t i = 0; i < minutes.size(); ++i) rows.push_back({from, to, Step(static_cast<int>(i)), minutes[i] * 60});
}

// Simmhan et al., figure 5a. The latencies that its text leaves out are made long.
TEST(TrafficExamples, TheQuickestWayWaitsAndTheOneThatLooksQuickestTakes35Minutes) {
  Deployment past;
  std::vector<Measured> rows;
  Add(rows, "S", "A", {5, 15, 15});
  Add(rows, "A", "C", {30, 20, 4});
  Add(rows, "S", "E", {5, 10, 10});
  Add(rows, "E", "C", {2, 30, 30});
  LoadSeries(past, rows);
  EXPECT_THAT(Must(Ask(past.client(), &Client::TrafficArrive, {"S", Step(0)})),
              ElementsAre("2024-01-01T00:00:00Z S", "2024-01-01T00:05:00Z A via S", "2024-01-01T00:05:00Z E via S",
                          "2024-01-01T00:14:00Z C via A"));
  EXPECT_EQ(RouteOf(past.client(), {{"S", "E", "C"}, Step(0)}).back(), "2024-01-01T00:35:00Z C");
}

TEST(TrafficExamples, LeavingLaterMayArriveEarlierAndOnlyArriveWaitsForThat) {
  Deployment past;
  std::vector<Measured> rows;
  Add(rows, "a", "b", {60, 40, 1, 50});
  LoadSeries(past, rows);
  EXPECT_EQ(RouteOf(past.client(), {{"a", "b"}, Step(2) - 1}).back(), "2024-01-01T00:49:59.999999Z b");
  EXPECT_EQ(RouteOf(past.client(), {{"a", "b"}, Step(2)}).back(), "2024-01-01T00:11:00Z b");
  EXPECT_EQ(Must(Ask(past.client(), &Client::TrafficArrive, {"a", Step(0)})).back(), "2024-01-01T00:11:00Z b via a");
  // Where there is no data the median holds, which is 45 minutes.
  EXPECT_EQ(Must(Ask(past.client(), &Client::TrafficArrive, {"a", Step(-12)})).back(),
            "2023-12-31T23:45:00Z b via a by median");
  EXPECT_EQ(Must(Ask(past.client(), &Client::TrafficArrive, {"a", Step(-1)})).back(), "2024-01-01T00:11:00Z b via a");
  EXPECT_EQ(Must(Ask(past.client(), &Client::TrafficArrive, {"a", Step(3)})).back(), "2024-01-01T01:05:00Z b via a");
}

TEST(TrafficExamples, ViaLeadsBackToTheSourceOverLinksThatTakeNoTime) {
  Deployment past;
  LoadSeries(past, {{"S", "B", Step(0), 10}, {"B", "A", Step(0), 0}, {"A", "B", Step(0), 0}});
  for (const uint32_t partitions : {1U, 3U}) {
    EXPECT_THAT(Must(Ask(past.client(), &Client::TrafficArrive, {"S", Step(0), partitions})),
                ElementsAre("2024-01-01T00:00:00Z S", "2024-01-01T00:00:10Z A via B", "2024-01-01T00:00:10Z B via S"));
  }
}

// Both intervals have 100 vehicles a kilometre, and so has 1,980 an hour for 18.18 s on 100 m.
TEST(TrafficExamples, ALinkKeepsOverallTheDensityThatItAlwaysHad) {
  Deployment past;
  LoadSeries(past, {{"A", "B", Step(0), 10, 3600, 100}, {"A", "B", Step(1), 100, 360, 100}});
  EXPECT_THAT(
      LinksOf(past.client(), {.overall = true}),
      ElementsAre("2024-01-01T00:00:00Z A>B flow 1980 travel 18.18182 length 100 count 330 median 55 p85 86.5"));
}

TEST(TrafficExamples, ADensityOfExactlyTheThresholdIsNoJam) {
  Deployment past;
  LoadSeries(past, {{"A", "B", Step(0), 17.1, 2800, 95}, {"A", "B", Step(1), 17.100001, 2800, 95}});
  EXPECT_THAT(Must(Ask(past.client(), &Client::TrafficJams, {})),
              ElementsAre(testing::StartsWith("2024-01-01T00:05:00Z #1 congested")));
}

// Free flow is 60 km/h, so a link is congested below 30, unless it is nearly empty.
TEST(TrafficExamples, EachLinkHasAThresholdOfItsOwnAndSpeedAloneShowsAJam) {
  Deployment past;
  std::vector<Measured> rows;
  for (int step = 0; step < 20; ++step) {
    rows.push_back({"lane", "end", Step(step), step == 3 ? 798.0 : 60, 600});
    rows.push_back({"empty", "end", Step(step), step == 4 ? 900.0 : 60, 12});
    rows.push_back({"loop", "loop", Step(step), kNoAmount, kNoAmount, kNoAmount,
                    std::array{60.0, 29.0, 31.0, 0.0, 9.0}[static_cast<size_t>(std::max(0, step - 15))]});
  }
  LoadSeries(past, rows);
  std::vector<JamRow> jams;
  ASSERT_OK(past.client().TrafficJams({}, {}, [&](const std::vector<JamRow>& some) {
    jams.insert(jams.end(), some.begin(), some.end());
    return OkStatus();
  }));
  const auto brief = [](const JamRow& row) {
    return fmt::format("{} {} {} at {:.1f} of {}", (row.time - Step(0)) / kStep, row.from.location, row.grade,
                       row.speed_kmh, row.free_flow_kmh);
  };
  Lines lines(jams.size());
  std::ranges::transform(jams, lines.begin(), brief);
  EXPECT_THAT(lines,
              ElementsAre("3 lane severe at 4.5 of 60", "16 loop light at 29.0 of 60", "19 loop severe at 9.0 of 60"));
  EXPECT_NEAR(jams.at(0).density_per_km, 133, 1e-9);
}

TEST(TrafficExamples, ABusyLinkRanksAboveOneWhoseFewTripsCameTogether) {
  Deployment past;
  past.Locate({{"a", At(0, 10)}, {"busy", At(0, 10.01)}, {"rare", At(0.01, 10)}});
  std::vector<Edge> edges;
  for (int trip = 0; trip < 14; ++trip) {
    const Micros start = trip < 4 ? Step(0) : kNewYear + ((trip - 4) * kHour);
    edges.push_back({std::to_string(trip), start, "a"});
    edges.push_back({std::to_string(trip), start + ((trip + 1) * kMinute), trip < 4 ? "rare" : "busy"});
  }
  past.Write(edges);
  ASSERT_OK(past.client().BuildTraffic({}, {.interval = kHour}));
  EXPECT_THAT(
      LinksOf(past.client(), {.overall = true}),
      ElementsAre("2024-01-01T00:00:00Z a>busy flow 1 travel 570 length 1111.951 count 10 median 570 p85 759",
                  "2024-01-01T00:00:00Z a>rare flow 0.4 travel 150 length 1111.951 count 4 median 150 p85 213"));
}

// The second rental begins in the second in which the first ends, and a van moves the bike before the third.
TEST(TrafficExamples, ABikesMoveBetweenTwoRentalsIsNoHop) {
  Deployment past;
  past.Locate({{"a", At(0, 10)}, {"b", At(0, 10.01)}, {"c", At(0, 10.02)}, {"d", At(0, 10.03)}});
  const auto at = [](int minute, const char* station, const char* rental) {
    return Edge{"bike", kNewYear + (minute * kMinute), station, std::nullopt, {{"rental", rental}}};
  };
  past.Write({at(0, "a", "z"), at(5, "b", "z"), at(5, "b", "y"), at(9, "c", "y"), at(20, "d", "x"), at(30, "a", "x")});
  ASSERT_OK(past.client().BuildTraffic({}, {.trip_key = "rental"}));
  EXPECT_THAT(LinksOf(past.client()),
              ElementsAre(testing::HasSubstr(" a>b "), testing::HasSubstr(" b>c "), testing::HasSubstr(" d>a ")));
}

TEST(TrafficExamples, AFutureJourneyGoesByTheSameTimeOfTheWeekOrElseOfTheDay) {
  Deployment past;
  std::vector<Measured> rows;
  rows.reserve(3 * 24);
  for (Micros hour = 0; hour < Micros{3} * 24; ++hour)
    rows.push_back(
        {"a", "b", kNewYear + (hour * kHour), hour % 24 == 8 ? 600 + (60 * static_cast<double>(hour) - 480) / 24 : 60});
  LoadSeries(past, rows, kHour);
  const auto arrival = [&](Micros after) { return RouteOf(past.client(), {{"a", "b"}, kNewYear + after}).back(); };
  EXPECT_EQ(arrival((3 * kDay) + (3 * kHour)), "2024-01-04T03:01:00Z b by daily");
  EXPECT_EQ(arrival((3 * kDay) + (8 * kHour)), "2024-01-04T08:11:00Z b by daily");
  EXPECT_EQ(arrival((70 * kDay) + (8 * kHour)), "2024-03-11T08:10:00Z b by weekly");
  EXPECT_EQ(arrival(-16 * kHour), "2023-12-31T08:01:00Z b by median");
}

// Section 4.2.1 of the Lagrangian paper: from A at step 1 to C at step 3 to D at step 4.
TEST(TrafficExamples, TheRouteACDTakesOnePage) {
  Deployment past;
  std::vector<Measured> rows;
  Add(rows, "A", "B", {5, 5, 5, 5});
  Add(rows, "A", "C", {10, 10, 5, 5});
  Add(rows, "B", "D", {10, 5, 5, 5});
  Add(rows, "C", "D", {15, 10, 5, 10});
  LoadSeries(past, rows);
  const Journey journey = Must(past.client().TrafficRoute({}, {{"A", "C", "D"}, Step(0)}));
  EXPECT_EQ(journey.arrivals[1].time, Step(2));
  EXPECT_EQ(journey.arrivals[2].time, Step(3));
  EXPECT_EQ(journey.pages_read, 1);
}

// Simmhan et al., figure 4.
TEST(TrafficExamples, AMemeGoesFromAToDThenToEAndBAndThenToC) {
  Deployment past;
  std::vector<Edge> edges;
  const auto meet = [&](const char* a, const char* b, int step) {
    const Position where = At(10, static_cast<double>(edges.size()));
    for (const char* object : {a, b}) edges.push_back({object, Step(step), std::string(a) + b, where});
  };
  meet("D", "C", 0);  // Before either has it.
  meet("A", "D", 1);
  meet("A", "E", 2);
  meet("D", "B", 2);
  meet("B", "C", 3);
  meet("D", "C", 3);
  past.Write(edges);
  SpreadQuery query{.objects = {"A"}, .within = {.time = kMinute}};
  Explanation explanation;
  EXPECT_THAT(Must(Ask(past.client(), &Client::Spread, query, {.explanation = &explanation})),
              ElementsAre("2024-01-01T00:05:00Z D at AD via A in 1", "2024-01-01T00:10:00Z B at DB via D in 2",
                          "2024-01-01T00:10:00Z E at AE via A in 1", "2024-01-01T00:15:00Z C at DC via D in 2"));
  EXPECT_GT(explanation.reads.key.edges, 0);
  EXPECT_GT(explanation.reads.space.edges, 0);
  query.range.begin = Step(2);
  EXPECT_THAT(Must(Ask(past.client(), &Client::Spread, query)), ElementsAre("2024-01-01T00:10:00Z E at AE via A in 1"));
}

TEST(TrafficExamples, ALongerChainMayComeFirstAndALimitOnHopsThenTakesTheLaterOne) {
  Deployment past;
  past.Write({{"a", Step(0), "x", At(1, 1)},
              {"b", Step(0), "x", At(1, 1)},
              {"b", Step(1), "y", At(2, 2)},
              {"c", Step(1), "y", At(2, 2)},
              {"a", Step(5), "z", At(3, 3)},
              {"c", Step(5), "z", At(3, 3)},
              {"c", Step(9), "w", At(4, 4)},
              {"d", Step(9), "w", At(4, 4)}});
  EXPECT_THAT(Must(Ask(past.client(), &Client::Spread, {.objects = {"a"}, .within = {0}, .hops = 2})),
              ElementsAre("2024-01-01T00:00:00Z b at x via a in 1", "2024-01-01T00:05:00Z c at y via b in 2",
                          "2024-01-01T00:45:00Z d at w via c in 2"));
  EXPECT_EQ(Must(Ask(past.client(), &Client::Spread, {.objects = {"a"}, .within = {0}, .hops = 1})).back(),
            "2024-01-01T00:25:00Z c at z via a in 1");
}

TEST(TrafficExamples, SpreadReadsLittleOfALargeGraph) {
  Deployment past({.store = {.block_rows = 64}});
  std::vector<Edge> edges;
  for (int i = 0; i < 20'000; ++i) {
    const int pair = i % 2000 / 2;
    edges.push_back({std::to_string(i % 2000), Step(i / 2000), "", At(pair * 0.05, 0)});
  }
  past.Write(edges);
  past.Flush();
  Explanation explanation;
  EXPECT_THAT(Must(Ask(past.client(), &Client::Spread, {.objects = {"10"}}, {.explanation = &explanation})),
              testing::SizeIs(1));
  EXPECT_LT(explanation.reads.key.edges + explanation.reads.space.edges, 200);
}

// Simmhan et al., section III A.
TEST(TrafficExamples, HashtagsAreCountedOverTime) {
  Deployment past;
  past.Write({{"u", Step(0), "", At(1, 1), {{"tag", "#a"}}},
              {"u", Step(0) + 1, "", At(1, 1), {{"tag", "#a"}}},
              {"v", Step(1) - 1, "", At(1, 1), {{"tag", "#a"}}},
              {"v", Step(1), "", At(1, 1), {{"tag", "#b"}}},
              {"v", Step(2), "", At(1, 1)}});
  EXPECT_THAT(
      Must(Ask(past.client(), &Client::Counts, {.interval = kStep, .by = "tag"})),
      ElementsAre("2024-01-01T00:00:00Z '#a' 3 2", "2024-01-01T00:05:00Z '#b' 1 1", "2024-01-01T00:10:00Z '' 1 1"));
  EXPECT_THAT(Ask(past.client(), &Client::Counts, {.by = "tog"}), Fails(StatusCode::kInvalidArgument, "edge.tag"));
}

// The thesis, figure 4.4: two cars take two minutes from D to F, at 15 km/h.
TEST(TrafficExamples, FlowSpeedAndDensityComeFromHopsAndNotFromWhatIsNone) {
  Deployment past;
  const double degrees = 500 / kMetresPerUnit / kUnitsPerDegree;
  past.Locate({{"D", At(0, 10)}, {"F", At(degrees, 10)}});
  past.Write({{"x", Step(0), "D"},
              {"x", Step(0) + (2 * kMinute), "F"},
              {"y", Step(0), "D"},
              {"y", Step(0) + (2 * kMinute), "F"},
              {"hasty", Step(0), "D"},
              {"hasty", Step(0) + (7 * kSecond), "F"},
              {"parked", Step(0), "D"},
              {"parked", Step(6) + 1, "F"},
              {"still", Step(0), "D"},
              {"still", Step(1), "D"}});
  EXPECT_EQ(Must(past.client().BuildTraffic({}, {.interval = kMinute})).hops, 2);
  std::vector<LinkRow> rows;
  ASSERT_OK(past.client().TrafficLinks({}, {}, [&](std::vector<LinkRow> some) {
    rows = std::move(some);
    return OkStatus();
  }));
  ASSERT_EQ(rows.size(), 1);
  EXPECT_EQ(rows[0].to, (Place{"F", At(degrees, 10)}));
  EXPECT_EQ(rows[0].traffic.flow_per_h, 120);
  EXPECT_NEAR(rows[0].traffic.speed_kmh(), 15, 1e-3);
  EXPECT_NEAR(rows[0].traffic.density_per_km(), 8, 1e-3);
}

// The thesis, figures 4.5 and 4.6, and equation 4.1. Then the two jams meet, and part again.
TEST(TrafficExamples, JamsAreConnectedAndFollowedAndFeedersLoseWhatTheyGain) {
  Deployment past;
  std::vector<Measured> rows;
  const auto add = [&](const char* from, const char* to, std::vector<double> densities) {
    for (size_t i = 0; i < densities.size(); ++i)
      rows.push_back({from, to, Step(static_cast<int>(i)), 3600, densities[i]});
  };
  add("A", "B", {160, 160, 0, 0, 141});
  add("B", "D", {150, 0, 150});
  add("E", "C", {240, 240, 240});
  add("C", "A", {140, 150});
  add("F", "E", {20});
  add("G", "E", {20});
  LoadSeries(past, rows);
  Lines lines = Must(Ask(past.client(), &Client::TrafficJams, {}));
  for (std::string& line : lines) line = line.substr(14, 2) + line.substr(20);
  EXPECT_THAT(lines,
              ElementsAre("00 #1 congested A>B density 160 green 0.06", "00 #1 congested B>D density 150 green 0.03",
                          "00 #1 feeder C>A density 140 green -0.06", "00 #2 congested E>C density 240 green 0.3",
                          "00 #2 feeder F>E density 20 green -0.3", "00 #2 feeder G>E density 20 green -0.3",
                          "05 #1 congested A>B density 160 green 0.06", "05 #1 congested C>A density 150 green 0.03",
                          "05 #1 congested E>C density 240 green 0.3", "05 #1 feeder F>E density - green -0.3",
                          "05 #1 feeder G>E density - green -0.3", "10 #1 congested B>D density 150 green 0.03",
                          "10 #1 feeder A>B density 0 green -0.03", "10 #3 congested E>C density 240 green 0.3",
                          "10 #3 feeder F>E density - green -0.3", "10 #3 feeder G>E density - green -0.3",
                          "20 #4 congested A>B density 141 green 0.003", "20 #4 feeder C>A density - green -0.003"));
}

TEST(TrafficExamples, TheFirstAndTheLastMomentsAreOrdinary) {
  Deployment past;
  past.Locate({{"a", At(0, 0)}, {"b", At(0, 0.001)}, {"alone", At(5, 5)}});
  past.Write({{"1", kFirstTime, "a"},
              {"1", kFirstTime + kMinute, "b"},
              {"1", kEndOfTime - kMinute, "b"},
              {"1", kEndOfTime - 1, "a"}});
  ASSERT_OK(past.client().BuildTraffic({}, {.interval = 1000 * kDay}));
  EXPECT_THAT(LinksOf(past.client()),
              ElementsAre(testing::StartsWith("0001-01-01T00:00:00Z a>b"), testing::HasSubstr(" b>a")));
  EXPECT_THAT(Must(Ask(past.client(), &Client::Counts, {.interval = 1000 * kDay})),
              ElementsAre("0001-01-01T00:00:00Z '' 2 1", testing::EndsWith("'' 2 1")));
  ASSERT_OK(past.client().BuildTraffic({}, {.interval = kSecond}));
  EXPECT_EQ(Must(Ask(past.client(), &Client::TrafficArrive, {"a", kFirstTime})).back(), "0001-01-01T00:01:00Z b via a");
  EXPECT_THAT(Ask(past.client(), &Client::TrafficArrive, {"a", kEndOfTime - 1}),
              Fails(StatusCode::kOutOfRange, "9999"));
  EXPECT_THAT(past.client().TrafficRoute({}, {{"a", "b"}, kEndOfTime - 1}), Fails(StatusCode::kOutOfRange, "9999"));

  EXPECT_THAT(Must(Ask(past.client(), &Client::TrafficArrive, {"alone", 0})),
              ElementsAre("1970-01-01T00:00:00Z alone"));
  EXPECT_THAT(Ask(past.client(), &Client::TrafficArrive, {"c", 0}),
              Fails(StatusCode::kNotFound, "'c' is not in the catalogue"));
  EXPECT_THAT(past.client().TrafficRoute({}, {{"a", "alone"}, 0}),
              Fails(StatusCode::kNotFound, "no link leads from 'a' to 'alone'"));
  // One vehicle a second at 6.7 km/h is 540 to the kilometre. Each link is jammed once, and fed by the other.
  EXPECT_THAT(
      Must(Ask(past.client(), &Client::TrafficJams, {})),
      testing::AllOf(testing::SizeIs(4), testing::Contains(testing::StartsWith("0001-01-01T00:00:00Z")).Times(2),
                     testing::Contains(testing::StartsWith("9999-12-31T23:59:00Z")).Times(2)));
  EXPECT_THAT(Ask(past.client(), &Client::TrafficJams, {.partitions = 5000}),
              Fails(StatusCode::kInvalidArgument, "4096"));
  EXPECT_THAT(past.client().BuildTraffic({}, {.interval = 0}), Fails(StatusCode::kInvalidArgument, "interval"));
  EXPECT_THAT(past.client().BuildTraffic({}, {.max_gap = 31 * kDay}), Fails(StatusCode::kInvalidArgument, "30d"));
}

}  // namespace
}  // namespace past
