// Inputs on which systems of this kind are known to go wrong, each with its right answer.
#include "system/deployment.h"

namespace past {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::FieldsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr std::array kPlans = {Plan::kAuto, Plan::kKey, Plan::kSpace};

enum class Where : uint8_t { kInTheTail, kInSegments, kOnThreeWorkers };

class HardCase : public testing::TestWithParam<Where> {
 protected:
  void Store(const std::vector<Edge>& edges) {
    past.Write(edges);
    if (GetParam() == Where::kInSegments) past.Flush();
  }

  void ExpectSimilarAt66Metres(Position a, Position b) {
    Store({{"a", kNewYear, "", a}, {"b", kNewYear, "", b}});
    for (const Plan plan : kPlans) {
      EXPECT_EQ(ask.Similarity({.object = "a", .other = "b", .plan = plan, .within = {.distance_m = 66.718}}), 1U);
      EXPECT_EQ(ask.Similarity({.object = "a", .other = "b", .plan = plan, .within = {.distance_m = 66.716}}), 0U);
      EXPECT_THAT(ask.Similar({.object = "a", .plan = plan}), ElementsAre(Companion{"b", 1, 1, 1}));
    }
    EXPECT_THAT(ask.Similar({.object = "b", .plan = Plan::kKeyAndSpace}), ElementsAre(Companion{"a", 1, 1, 1}));
  }

  Deployment past{{}, GetParam() == Where::kOnThreeWorkers ? 3U : 0U};
  Asker& ask = past.ask();
};

TEST_P(HardCase, NeighboursAcrossTheDateLineAreSimilar) { ExpectSimilarAt66Metres(At(0, 179.9997), At(0, -179.9997)); }

TEST_P(HardCase, NeighboursAcrossThePoleAreSimilar) { ExpectSimilarAt66Metres(At(89.9997, 0), At(89.9997, 180)); }

TEST_P(HardCase, AntipodesAreHalfTheWorldApartAndOnePointUnderTwoNamesIsNot) {
  Store({{"far", kNewYear, "", At(-12, -94)},
         {"far", kNewYear + kHour, "", At(12, 86)},
         {"line", kNewYear, "", At(5, 180)},
         {"line", kNewYear, "", At(5, -180)},
         {"pole", kNewYear, "", At(90, 0)},
         {"pole", kNewYear, "", At(90, 77)}});
  for (const Plan plan : kPlans) {
    EXPECT_THAT(ask.Clones({.plan = plan}),
                ElementsAre(testing::Property(&Clone::distance_m, DoubleNear(20'015'114, 0.5))));
  }
  EXPECT_EQ(ask.Visits({.near = At(90, -30), .radius_m = 0}).size(), 2U);
  EXPECT_EQ(ask.Visits({.near = At(5, 180), .radius_m = 0}).size(), 2U);
}

TEST_P(HardCase, TwoPlacesAtOneInstantAreBothKeptAndMakeAClone) {
  Store({{"a", kNewYear, "", At(0, 10.5)}, {"a", kNewYear, "", At(0, 10)}});
  for (const Plan plan : kPlans) {
    EXPECT_EQ(ask.Trace({.object = "a", .plan = plan}).size(), 2U);
    EXPECT_THAT(ask.Clones({.plan = plan}),
                ElementsAre(Clone{"a", {kNewYear, "geo:0,10", At(0, 10)}, {kNewYear, "geo:0,10.5", At(0, 10.5)}}));
  }
}

TEST_P(HardCase, ASpeedOfMinusZeroIsZero) {
  Store({{"a", kNewYear, "", At(0, 10)}});
  Store({{"a", kNewYear + (400 * kDay), "", At(0, 10.001)}});
  for (const Plan plan : kPlans) EXPECT_EQ(past.ask().Clones({.plan = plan, .rule = {.speed_mps = -0.0}}).size(), 1);
}

TEST_P(HardCase, OnlyTheOuterPairShowsTheClone) {
  Store({{"a", kNewYear, "x", At(0, 10)},
         {"a", kNewYear + (5 * kSecond), "y", At(0, 10.006)},
         {"a", kNewYear + (10 * kSecond), "z", At(0, 10.012)}});
  for (const Plan plan : kPlans) {
    EXPECT_THAT(ask.Clones({.plan = plan, .rule = {.min_distance_m = 1000}}),
                ElementsAre(Clone{"a", {kNewYear, "x", At(0, 10)}, {kNewYear + (10 * kSecond), "z", At(0, 10.012)}}));
    EXPECT_THAT(ask.Clones({.plan = plan, .rule = {.min_distance_m = 1400}}), IsEmpty());
  }
}

TEST_P(HardCase, ALateEdgeTakesItsPlaceInTheTraceAndMakesNoClone) {
  const std::vector<Edge> trace = {{"a", kNewYear, "x", At(0, 10)},
                                   {"a", kNewYear + kHour, "y", At(0, 10.5)},
                                   {"a", kNewYear + (2 * kHour), "z", At(0, 11)}};
  for (const size_t i : {0U, 2U, 1U}) Store({trace[i]});
  for (const Plan plan : kPlans) {
    EXPECT_EQ(ask.Trace({.object = "a", .plan = plan}), trace);
    EXPECT_THAT(ask.Clones({.plan = plan}), IsEmpty());
  }
}

TEST_P(HardCase, ALateEdgeInTheMidstOfAnHonestTraceIsFound) {
  Store({{"a", kNewYear, "x", At(0, 10)},
         {"a", kNewYear + kDay, "x", At(0, 10)},
         {"a", kNewYear + (9 * kDay), "x", At(0, 10)}});
  Store({{"a", kNewYear + kDay + kMinute, "y", At(0, 10.5)}});
  EXPECT_THAT(
      ask.Clones({.plan = Plan::kKey}),
      ElementsAre(Clone{"a", {kNewYear + kDay, "x", At(0, 10)}, {kNewYear + kDay + kMinute, "y", At(0, 10.5)}}));
}

TEST_P(HardCase, HalfASecondOrAMicrosecondMakesAnotherEdgeFromYearOneToYear9999) {
  std::vector<Edge> trace;
  for (const Micros time : {kFirstTime, Micros{-1}, kNewYear, kNewYear + 1, kNewYear + (kSecond / 2), kEndOfTime - 1})
    trace.push_back({"a", time, "x", At(1, 1)});
  Store(trace);
  EXPECT_EQ(ask.Trace({.object = "a"}), trace);
  EXPECT_THAT(ask.Latest({.objects = {"a"}}), ElementsAre(trace.back()));
  EXPECT_EQ(ask.Similarity({.object = "a", .other = "a", .within = {.time = INT64_MAX}}), 36U);
}

TEST_P(HardCase, DifferentKeysAreNeverMerged) {
  const auto [twin, other_twin] = CollidingKeys();
  const std::vector<std::string> keys = {"7",
                                         "007",
                                         "7.0",
                                         "ab",
                                         "AB",
                                         "9007199254740993",
                                         "9007199254740992",
                                         twin,
                                         other_twin,
                                         std::string(1024, 'k'),
                                         std::string("a\0b", 3)};
  std::vector<Edge> edges;
  edges.reserve(keys.size());
  for (const std::string& key : keys) edges.push_back({key, kNewYear, key, At(static_cast<double>(edges.size()), 0)});
  Store(edges);
  for (const Edge& edge : edges) {
    EXPECT_THAT(ask.Trace({.object = " " + edge.object + " "}), ElementsAre(edge));
    EXPECT_THAT(ask.Visits({.location = edge.location}), ElementsAre(edge));
  }
  EXPECT_THAT(ask.Clones(), IsEmpty());
  EXPECT_EQ(ask.Stats().objects, keys.size());
}

TEST_P(HardCase, ABatchSentAgainAfterARestartShuffledAndSplitChangesNothing) {
  past.Locate({{"x", At(0, 10)}, {"y", At(0, 11)}});
  std::vector<Edge> edges(200);
  for (size_t i = 0; i < edges.size(); ++i)
    edges[i] = {std::to_string(i % 9), kNewYear + (static_cast<Micros>(i) * kMinute), i % 31 == 0 ? "x" : "y"};
  Store(edges);
  const auto answers = [&] {
    return std::tuple(ask.Export(), ask.Similar({.object = "1"}), ask.Clones(), ask.Stats().edges);
  };
  const auto before = answers();
  ASSERT_EQ(std::get<3>(before), 200U);
  ASSERT_THAT(std::get<1>(before), testing::Not(IsEmpty()));
  ASSERT_THAT(std::get<2>(before), testing::Not(IsEmpty()));
  past.Restart(/*cleanly=*/false);
  Dice(1).Shuffle(edges);
  Store({edges.begin(), edges.begin() + 77});
  Store({edges.begin() + 77, edges.end()});
  Store(std::get<0>(before));  // The same edges again, now with their own coordinates.
  EXPECT_EQ(answers(), before);
}

TEST_P(HardCase, AMoveThatCoversStoredEdgesIsRefusedAndARetryInventsNoClone) {
  past.Locate({{"cam", At(0, 10)}});
  const std::vector<Edge> batch = {{"a", kNewYear, "cam"}};
  Store(batch);
  for (const Micros since : {kFirstTime, kNewYear - kDay, kNewYear}) {
    const std::vector<LocationRow> move = {{"other", At(5, 5)}, {"cam", At(0, 20), since}};
    EXPECT_THAT(past.client().PutLocations(past.graph, move),
                Fails(StatusCode::kInvalidArgument, "row 1: location would move stored edges of 'cam'"));
  }
  Store(batch);
  EXPECT_THAT(ask.Export(), ElementsAre(Edge{"a", kNewYear, "cam", At(0, 10)}));
  EXPECT_EQ(ask.Stats().locations, 1U);

  past.Locate({{"cam", At(0, 20), kNewYear + 1}});
  Store({{"b", kNewYear + 1, "cam"}, batch[0]});
  EXPECT_THAT(ask.Visits({.location = "cam"}),
              ElementsAre(Edge{"a", kNewYear, "cam", At(0, 10)}, Edge{"b", kNewYear + 1, "cam", At(0, 20)}));
}

TEST_P(HardCase, ALocationMayMoveWhereNoStoredEdgeDependsOnIt) {
  past.Locate({{"cam", At(0, 10)}, {"unused", At(1, 1)}});
  Store({{"a", kNewYear, "cam"}, {"a", kNewYear + (9 * kDay), "cam"}, {"own", kNewYear, "unused", At(1, 1)}});
  const std::vector<LocationRow> rows = {{"cam", At(0, 10)},
                                         {"cam", At(0, 11), kNewYear + kDay},
                                         {"cam", At(0, 10), kNewYear + (2 * kDay)},
                                         {"unused", At(2, 2)}};
  past.Locate(rows);
  Store({{"b", kNewYear + kDay, "cam"}});
  past.Locate(rows);
  EXPECT_THAT(ask.Trace({.object = "b"}), ElementsAre(Edge{"b", kNewYear + kDay, "cam", At(0, 11)}));
  EXPECT_THAT(ask.Trace({.object = "own"}), ElementsAre(Edge{"own", kNewYear, "unused", At(1, 1)}));
  const Receipt receipt = Must(past.client().PutLocations(
      past.graph, std::vector<LocationRow>{{"cam", At(0, 12), kNewYear + kDay}, {"new", At(3, 3)}}, OnBadRow::kSkip));
  EXPECT_EQ(receipt.accepted, 1U);
  EXPECT_THAT(receipt.rejections, ElementsAre(FieldsAre(0, "location", HasSubstr("away from 0,11"))));
}

constexpr std::array kWhereNames = {"InTheTail", "InSegments", "OnThreeWorkers"};
INSTANTIATE_TEST_SUITE_P(, HardCase, testing::Values(Where::kInTheTail, Where::kInSegments, Where::kOnThreeWorkers),
                         [](const auto& where) { return kWhereNames[where.index]; });

TEST_P(HardCase, AnEdgeSentByItsCoordinatesAndByTheirKeyIsAtOneLocation) {
  past.Locate({{"geo:1,2", At(1, 2)}});
  past.Write({{"a", kNewYear, "geo:1,2"}, {"a", kNewYear, "", At(1, 2)}, {"b", kNewYear, "", At(3, 4)}});
  const GraphStats stats = past.ask().Stats();
  EXPECT_EQ(std::pair(stats.edges, stats.locations), std::pair(uint64_t{2}, uint64_t{2}));
}

}  // namespace
}  // namespace past
