// Erasures and retention.
#include "support/traces.h"
#include "support/waiting.h"
#include "system/oracle.h"
#include "system/stream.h"

namespace past {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

// Workers; 0 is a single server.
class Erase : public testing::TestWithParam<size_t> {};

TEST_P(Erase, EveryQueryAgreesWithBruteForceAfterEachErasure) {
  const World world(GetParam() + 1);
  Dice dice(GetParam());
  Deployment past({.store = {.block_rows = 16}}, GetParam());
  past.Locate(world.catalogue);
  std::vector<Edge> kept;  // With the keys and positions that answers have.
  for (int round = 0; round < 12; ++round) {
    // Some were erased before, and are new.
    const std::span some = std::span(world.edges).subspan(dice.Below(world.edges.size() - 300), 300);
    past.Write({some.begin(), some.end()});
    BruteForce truth;
    truth.Add(world.catalogue);
    truth.Add(some);
    truth.Add(kept);
    kept = truth.Export({});
    if (dice.OneIn(2)) past.Flush(/*compact=*/dice.OneIn(3));

    const Edge victim = dice.Pick(kept);
    EraseQuery query{.object = round % 3 == 0 ? "" : victim.object, .location = round % 3 == 1 ? "" : victim.location};
    if (round % 4 == 3)
      query = {.object = dice.OneIn(2) ? victim.object : "",
               .range = {.begin = victim.time, .end = victim.time + kHour}};
    query.all_objects = query.object.empty();
    ASSERT_OK(past.client().Erase(past.graph, query));
    std::erase_if(kept, [&](const Edge& edge) {
      return query.range.Contains(edge.time) && (query.object.empty() || edge.object == query.object) &&
             (query.location.empty() || edge.location == query.location);
    });
    if (dice.OneIn(4)) past.Restart(/*cleanly=*/dice.OneIn(2));
    BruteForce after;
    after.Add(world.catalogue);
    after.Add(kept);
    ASSERT_EQ(past.ask().Export(), Sorted(kept)) << round;
    ExpectSameAnswers(past.ask(), after, world, dice, 1);
  }
  EXPECT_THAT(Must(past.client().Check(past.graph)).problems, IsEmpty());
}

TEST_P(Erase, AnErasedKeyIsInNoFileOnceItIsPurged) {
  const std::string key = "the-key-of-someone-who-wants-to-be-forgotten";
  Deployment past({}, GetParam());
  const auto files_with_key = [&] {
    std::vector<std::string> files;
    for (size_t i = 0; i < past.size(); ++i)
      std::ranges::move(FilesWith(past.options(i).store.directory, key), std::back_inserter(files));
    return files;
  };
  past.Write(Stream(0, 1000));
  past.Write({{key, kNewYear, "here", At(1, 1), {{"note", key}}}});
  ASSERT_OK(past.client().PutObjects(past.graph, std::vector<ObjectRow>{{key, {{"name", key}}}}));
  past.Restart(/*cleanly=*/true);
  past.Flush();
  EXPECT_GE(files_with_key().size(), 3U) << "in both layouts, and the records";
  past.Write({{key, kNewYear + kHour, "there", At(2, 2)}});

  ASSERT_OK(past.client().Erase(past.graph, {.object = key}));
  EXPECT_THAT(Must(past.client().GetObjects(past.graph, {&key, 1})).objects, ElementsAre(IsEmpty()));
  ASSERT_OK(past.client().Purge(past.graph));
  EXPECT_THAT(files_with_key(), IsEmpty());
  EXPECT_EQ(past.ask().Export(), Stream(0, 1000));
}

INSTANTIATE_TEST_SUITE_P(, Erase, testing::Values(0, 3));

TEST(Erasure, IsPurgedByItselfAfterAnHourAndThenForgottenWithoutComingUndone) {
  const std::string key = "a-key-that-is-long-enough-to-be-spelled-out";
  SkippingClock clock;
  Deployment past({.store = {.clock = &clock}});
  past.Write({{key, kNewYear, "here", At(1, 1)}, {"other", kNewYear, "here", At(1, 1)}});
  past.Flush();
  ASSERT_THAT(FilesWith(past.options().store.directory, key), testing::Not(IsEmpty()));
  ASSERT_OK(past.client().Erase(past.graph, {.object = key}));
  const uint64_t epoch = Must(past.client().GetClusterStatus()).epoch;
  clock.SetWallBy(std::chrono::minutes(61));
  ASSERT_TRUE(Eventually([&] { return Must(past.client().GetClusterStatus()).epoch > epoch; }));
  EXPECT_THAT(FilesWith(past.options().store.directory, key), IsEmpty());
  past.Restart(/*cleanly=*/false);
  EXPECT_EQ(past.ask().Stats().edges, 1U);
}

TEST(Erasure, WhileAWorkerIsDownStillHoldsWhenItReturns) {
  Deployment past({}, 3, {.lease = kShortLease});
  past.Write(Stream(0, 2000));
  past.Flush();
  past.Write(Stream(2000, 2000));
  std::vector<std::string> keys = {"1", "2", "3", "4", "5", "6"};
  for (const std::string& key : keys)
    ASSERT_OK(past.client().PutObjects(past.graph, std::vector<ObjectRow>{{key, {{"a", 1}}}}));
  past.StopWorker(2);
  for (const std::string& key : keys) ASSERT_OK(past.client().Erase(past.graph, {.object = key}));
  past.Write({Nth(1)});
  past.StartWorker(2);
  ASSERT_TRUE(past.AwaitStates({"up", "up", "up"}));
  EXPECT_THAT(Must(past.client().Check(past.graph)).problems, IsEmpty());

  past.StopWorker(0);
  const auto returned = Must(Client::Connect({.servers = {past.address(2)}}));
  for (const std::string& key : keys) {
    for (const Plan plan : {Plan::kKey, Plan::kSpace})
      EXPECT_EQ(Asker(*returned).Trace({.object = key, .plan = plan}).size(), key == "1" ? 1U : 0U) << key;
  }
  EXPECT_THAT(Must(returned->GetObjects(past.graph, keys)).objects,
              testing::AllOf(testing::SizeIs(keys.size()), testing::Each(IsEmpty())));
}

TEST(Erasure, OfALocationLetsItBeMoved) {
  Deployment past;
  past.Locate({{"cam", At(1, 1)}});
  past.Write({{"a", kNewYear, "cam"}});
  past.Flush();
  const std::vector<LocationRow> moved = {{"cam", At(2, 2)}};
  EXPECT_THAT(past.client().PutLocations(past.graph, moved), Fails(StatusCode::kInvalidArgument, "past erase"));
  ASSERT_OK(past.client().Erase(past.graph, {.location = "cam"}));
  past.Locate(moved);
  past.Write({{"a", kNewYear, "cam"}});
  EXPECT_THAT(past.ask().Export(), ElementsAre(Edge{"a", kNewYear, "cam", At(2, 2)}));
}

TEST(Erasure, NeedsACondition) {
  Deployment past;
  past.Write(Stream(0, 10));
  EXPECT_THAT(past.client().Erase(past.graph, {}), Fails(StatusCode::kInvalidArgument, "say what to erase"));
  EXPECT_THAT(past.client().Erase(past.graph, {.object = " ", .range = {.begin = 0}}),
              Fails(StatusCode::kInvalidArgument, "is empty"));
  EXPECT_THAT(past.client().Erase("other", {.object = "1"}), Fails(StatusCode::kNotFound, "no graph"));
  EXPECT_EQ(past.ask().Stats().edges, 10U);
}

class Retention : public testing::Test {
 protected:
  Retention() {
    Must(past.client().CreateGraph({.retention = 30 * kDay}));
    Dice dice(1);
    for (Edge& edge : edges) {
      edge.time += now - (29 * kDay) - kNewYear;
      edge.properties["noise"] = dice.Between(0, 1'000'000'000'000);  // So that the bytes go with the rows.
    }
    past.Write(edges);
  }

  // Past the wait between two steps of the horizon too.
  void Pass(Duration time) {
    clock.SetWallBy(time);
    clock.Skip(std::chrono::hours(1));
  }

  // Returns once the coordinator has applied retention to every graph again, which an edge that expires in another
  // graph shows. It puts the wall clock two hours ahead, but skips no wait between steps. Call it once in a test.
  void AwaitRetentionPass() {
    const std::string witness = "witness";
    Must(past.client().CreateGraph({.name = witness, .retention = 30 * kDay}));
    Must(past.client().Write(witness, BatchOf({{"a", clock.WallMicros() - (30 * kDay) + kHour, "x", At(1, 1)}})));
    clock.SetWallBy(std::chrono::hours(2));
    ASSERT_TRUE(Eventually([&] { return Must(past.client().Stats({.graph = witness})).edges == 0; }));
  }

  SkippingClock clock;
  Deployment past{{.store = {.block_rows = 256, .clock = &clock}}};
  // A whole minute, since the size of the stored times depends on how round they are.
  const Micros now = clock.WallMicros() / kMinute * kMinute;
  std::vector<Edge> edges = Stream(0, 40'000);  // Nearly 28 days.
};

TEST_F(Retention, AnEdgeDated2100ExpiresNothingElseAndAnOldOneIsRejected) {
  constexpr Micros kYear2100 = 4'102'444'800 * kSecond;
  const EdgeBatch batch = BatchOf({{"a", kYear2100, "x", At(1, 1)}, {"a", now - (31 * kDay), "x", At(1, 1)}});
  const Receipt receipt = Must(past.client().Write(past.graph, batch, OnBadRow::kSkip));
  ASSERT_EQ(receipt.rejections.size(), 1U);
  EXPECT_EQ(std::pair(receipt.rejections[0].row, receipt.rejections[0].field), std::pair(1U, std::string("time")));
  ASSERT_NO_FATAL_FAILURE(AwaitRetentionPass());
  past.Flush(/*compact=*/true);
  EXPECT_EQ(past.ask().Stats().edges, edges.size() + 1);
}

TEST_F(Retention, ExpiresEdgesAndFreesTheirSpaceByItself) {
  past.Flush();
  const uint64_t bytes = past.ask().Stats().bytes;
  for (int day = 1; day <= 16; ++day) {
    Pass(std::chrono::hours(24));
    ASSERT_TRUE(
        Eventually([&] { return past.ask().Stats().edges <= edges.size() - static_cast<size_t>((day - 1) * 1440); }));
    ASSERT_TRUE(Eventually([&] {
      return testing::Value(
          past.client().Write(past.graph, BatchOf({{"a", now + ((day - 30) * kDay) - kMinute, "x", At(1, 1)}})),
          Fails(kInvalid, "retention keeps nothing older"));
    }));
  }
  const std::vector<Edge> left = past.ask().Export();
  EXPECT_NEAR(static_cast<double>(left.size()), static_cast<double>(edges.size() - (15 * 1440)), 2);
  EXPECT_TRUE(std::ranges::equal(left, std::span(edges).last(left.size())));
  EXPECT_TRUE(Eventually([&] { return past.ask().Stats().bytes < bytes * 7 / 10; }));

  ASSERT_OK(past.client().UpdateGraph({.retention = 0}));
  past.Restart(/*cleanly=*/false);
  EXPECT_EQ(past.ask().Export(), left);
}

TEST_F(Retention, AClockThatJumpsAheadExpiresOnlyAStep) {
  clock.SetWallBy(std::chrono::years(70));
  ASSERT_TRUE(Eventually([&] { return past.ask().Stats().edges < edges.size(); }));
  const uint64_t after_a_step = past.ask().Stats().edges;
  ASSERT_NO_FATAL_FAILURE(AwaitRetentionPass());
  EXPECT_GT(past.ask().Stats().edges, edges.size() - 1440);
  EXPECT_EQ(past.ask().Stats().edges, after_a_step);

  // Only the wait between steps held the next one back. A step is at most a twentieth of the retention: 36 hours.
  clock.Skip(std::chrono::hours(1));
  ASSERT_TRUE(Eventually([&] { return past.ask().Stats().edges < after_a_step; }));
  EXPECT_EQ(past.ask().Stats().edges, after_a_step - (36 * 60));
}

}  // namespace
}  // namespace past
