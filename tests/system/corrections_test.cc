// Corrections and erasures by condition, which name particular edges.
#include <future>

#include "base/fault_points.h"
#include "graphstore/graph_store.h"
#include "support/traces.h"
#include "support/waiting.h"
#include "system/oracle.h"

namespace past {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

Edge Payment(int64_t amount, double degrees = 1) {
  return {"card", kNewYear, "shop", At(degrees, degrees), {{"amount", amount}}};
}

// Workers; 0 is a single server.
class Corrections : public testing::TestWithParam<size_t> {};

TEST_P(Corrections, EveryQueryAgreesWithBruteForceAfterEach) {
  const World world(GetParam() + 11);
  Dice dice(GetParam());
  Deployment past({.store = {.block_rows = 16}}, GetParam());
  past.Locate(world.catalogue);
  const auto truth_of = [&](std::span<const Edge> edges) {
    BruteForce truth;
    truth.Add(world.catalogue);
    truth.Add(edges);
    return truth;
  };
  std::vector<Edge> kept;
  for (int round = 0; round < 10; ++round) {
    const std::span some = std::span(world.edges).subspan(dice.Below(world.edges.size() - 300), 300);
    past.Write({some.begin(), some.end()});
    kept.insert(kept.end(), some.begin(), some.end());
    kept = truth_of(kept).Export({});
    if (dice.OneIn(2)) past.Flush(/*compact=*/dice.OneIn(3));

    if (round % 3 == 2) {
      const int64_t lane = dice.Between(1, 3);
      Erased erased;
      ASSERT_OK(past.client().Erase(past.graph, {.where = {fmt::format("edge.lane={}", lane)}, .all_objects = true},
                                    &erased));
      EXPECT_GT(erased.edges, 0U);
      EXPECT_EQ(erased.edges, std::erase_if(kept, [&](const Edge& edge) {
                  return edge.properties.contains("lane") && edge.properties.at("lane") == PropertyValue(lane);
                }));
    } else {
      // They keep the edge, drop its properties, change one, or move it.
      std::vector<Edge> rows;
      for (int i = 0; i < 60; ++i) {
        Edge& row = rows.emplace_back(dice.Pick(kept));
        if (dice.OneIn(3)) row.properties.clear();
        if (dice.OneIn(3)) row.properties["lane"] = dice.Between(1, 3);
        if (dice.OneIn(3)) std::tie(row.location, row.position) = std::pair("moved", dice.Pick(kept).position);
        row.properties.erase("score");
      }
      ASSERT_OK(past.client().Replace(past.graph, BatchOf(rows)));
      std::erase_if(kept, [&](const Edge& edge) {
        return std::ranges::any_of(rows,
                                   [&](const Edge& row) { return row.object == edge.object && row.time == edge.time; });
      });
      kept.insert(kept.end(), rows.begin(), rows.end());
    }
    if (dice.OneIn(4)) past.Restart(/*cleanly=*/dice.OneIn(2));
    if (dice.OneIn(4)) Must(past.client().Purge(past.graph));

    const BruteForce truth = truth_of(kept);
    kept = truth.Export({});
    ASSERT_EQ(past.ask().Export(), kept) << round;
    ExpectSameAnswers(past.ask(), truth, world, dice, 2);
  }
  EXPECT_THAT(Must(past.client().Check(past.graph, /*repair=*/false)).problems, IsEmpty());
}

// It holds a replacement at a point where a crash could end it.
class Pause {
 public:
  explicit Pause(std::string_view point) {
    held_at = point;
    reached = released = false;
    fault_hook = [](std::string_view name) {
      if (name == held_at && !reached.exchange(true)) released.wait(false);
      return false;
    };
  }
  Pause(const Pause&) = delete;
  ~Pause() { Release(); }

  static void Release() {
    fault_hook = nullptr;
    released = true;
    released.notify_all();
  }

  static inline std::atomic<bool> reached;

 private:
  static inline std::string_view held_at;
  static inline std::atomic<bool> released;
};

TEST_P(Corrections, AnEdgeNeverHasNeitherVersion) {
  Deployment past({}, GetParam());
  past.Write({Payment(0)});
  int64_t amount = 0;
  for (const std::string_view point : {"replace.written", "replace.staged"}) {
    const Edge old = Payment(amount, 1 + (40 * static_cast<double>(amount)));
    const Edge next = Payment(amount + 1, 41 + (40 * static_cast<double>(amount)));
    ++amount;
    std::future<Status> replacing;
    const Pause pause(point);
    replacing =
        std::async(std::launch::async, [&] { return past.client().Replace(past.graph, BatchOf({next})).status(); });
    ASSERT_TRUE(Eventually([] { return Pause::reached.load(); }));
    EXPECT_THAT(past.ask().Export(), UnorderedElementsAre(old, next)) << point;
    Pause::Release();
    ASSERT_OK(replacing.get());
    EXPECT_THAT(past.ask().Export(), ElementsAre(next));
  }
}

TEST_P(Corrections, OfTwoAtOnceOneWins) {
  Deployment past({}, GetParam());
  past.Write({Payment(0)});
  std::future<Status> slow;
  const Pause pause("replace.staged");
  slow =
      std::async(std::launch::async, [&] { return past.client().Replace(past.graph, BatchOf({Payment(1)})).status(); });
  ASSERT_TRUE(Eventually([] { return Pause::reached.load(); }));
  ASSERT_OK(past.client().Replace(past.graph, BatchOf({Payment(2)})));
  EXPECT_THAT(past.ask().Export(), ElementsAre(Payment(2)));
  Pause::Release();
  ASSERT_OK(slow.get());
  EXPECT_THAT(past.ask().Export(), ElementsAre(Payment(1)));
}

INSTANTIATE_TEST_SUITE_P(Workers, Corrections, testing::Values(0, 3));

TEST(Correction, ReachesAWorkerThatWasDown) {
  Deployment past({}, 3, {.lease = std::chrono::seconds(2)});
  std::vector<Edge> old;
  std::vector<Edge> next;
  for (int i = 0; i < 200; ++i) {
    old.push_back({std::to_string(i), kNewYear, "x", At(i % 80, i % 170), {{"state", "pending"}}});
    next.push_back({std::to_string(i), kNewYear, "y", At(-(i % 80), i % 170), {{"state", "settled"}}});
  }
  past.Write(old);
  past.StopWorker(2);
  ASSERT_OK(past.client().Replace(past.graph, BatchOf(next)));
  past.StartWorker(2);
  ASSERT_TRUE(past.AwaitStates({"up", "up", "up"}));
  EXPECT_EQ(past.ask().Export(), Sorted(next));
  EXPECT_THAT(Must(past.client().Check(past.graph, /*repair=*/false)).problems, IsEmpty());
}

class Expiry : public testing::TestWithParam<size_t> {};

TEST_P(Expiry, TakesThePropertiesOfObjectsThatAreNoLongerSeen) {
  SkippingClock clock;
  Deployment past({.store = {.clock = &clock}}, GetParam(), {.copies = 1, .clock = &clock});
  const Micros now = clock.WallMicros();
  past.Write({{"gone", now, "x", At(1, 1)}, {"seen", now + (40 * kDay), "x", At(1, 1)}});
  const std::vector<ObjectRow> rows = {{"gone", {{"name", "Alice Secret"}}}, {"seen", {{"name", "Bob"}}}};
  ASSERT_OK(past.client().PutObjects(past.graph, rows));
  clock.SetWallBy(std::chrono::days(45));
  ASSERT_OK(past.client().PutObjects(past.graph, std::vector<ObjectRow>{{"new", {{"name", "Carol"}}}}));
  ASSERT_OK(past.client().UpdateGraph({.retention = 30 * kDay}));

  const ObjectProperties list =
      Must(past.client().GetObjects(past.graph, std::vector<std::string>{"gone", "seen", "new"}));
  EXPECT_THAT(list.objects[0], IsEmpty());
  EXPECT_EQ(list.objects[1], rows[1].properties);
  EXPECT_THAT(list.objects[2], testing::SizeIs(1));
  past.Flush();
  size_t files_with_carol = 0;
  for (size_t i = 0; i < past.size(); ++i) {
    EXPECT_THAT(FilesWith(past.options(i).store.directory, "Alice Secret"), IsEmpty());
    files_with_carol += FilesWith(past.options(i).store.directory, "Carol").size();
  }
  EXPECT_GT(files_with_carol, 0U) << "the search does not find even a name that is stored";
}

INSTANTIATE_TEST_SUITE_P(Workers, Expiry, testing::Values(0, 3));

TEST(Expiry, AStoreThatIsOpenedForOneCommandCatchesUpAtOnceUnlessTheClockIsFarAhead) {
  SkippingClock clock;
  Deployment past({.store = {.clock = &clock}, .for_one_command = true});
  const Micros now = clock.WallMicros();
  ASSERT_OK(past.client().CreateGraph({.retention = 30 * kDay}));
  const std::string secret = "a key that is long and secret";
  const Edge later{"later", now + (40 * kDay), "x", At(1, 1)};
  past.Write({{secret, now, "x", At(1, 1)}, later});
  ASSERT_OK(past.client().PutObjects(past.graph, std::vector<ObjectRow>{{secret, {{"name", "Alice"}}}}));
  past.Stop(/*cleanly=*/true);
  ASSERT_THAT(FilesWith(past.options().store.directory, secret), testing::Not(IsEmpty()));
  clock.SetWallBy(std::chrono::days(45));
  past.StartWorker(0);
  EXPECT_THAT(past.ask().Export(), ElementsAre(later));
  past.Stop(/*cleanly=*/true);
  EXPECT_THAT(FilesWith(past.options().store.directory, secret), IsEmpty());

  clock.SetWallBy(std::chrono::years(70));
  past.StartWorker(0);
  EXPECT_THAT(past.ask().Export(), ElementsAre(later));
}

TEST(UnknownGraph, IsKeptAsideAndReportedUntilItIsDropped) {
  Deployment past({}, 1);
  past.Write({Payment(1)});
  past.StopWorker(0, /*cleanly=*/true);
  const auto with_store = [&](const std::function<void(graphstore::GraphStore&)>& use) {
    use(*Must(graphstore::GraphStore::Open(past.options().store)));
  };
  with_store([](graphstore::GraphStore& store) {
    Must(store.Put(graphstore::GraphId{2}, Must(NewSettings({.name = "stray"}))));
  });
  past.StartWorker(0);
  EXPECT_THAT(past.ask().Export(), ElementsAre(Payment(1)));
  EXPECT_THAT(Must(past.client().GetClusterStatus()).notes, testing::Contains(testing::HasSubstr("'stray'")));
  past.StopWorker(0, /*cleanly=*/true);
  with_store([](graphstore::GraphStore& store) { EXPECT_NE(store.Find(graphstore::GraphId{2}), nullptr); });

  past.StartWorker(0);
  ASSERT_OK(past.client().DropGraph("stray"));
  past.StopWorker(0, /*cleanly=*/true);
  with_store([](graphstore::GraphStore& store) { EXPECT_EQ(store.Find(graphstore::GraphId{2}), nullptr); });
}

}  // namespace
}  // namespace past
