// A copy that is fed only by the export of changes equals the graph, and is sent little more than has changed.
#include <filesystem>
#include <future>

#include "base/fault_points.h"
#include "security/certificates.h"
#include "support/graph_copy.h"
#include "support/traces.h"
#include "support/waiting.h"
#include "support/world.h"
#include "system/deployment.h"
#include "system/stream.h"

namespace past {
namespace {

using testing::IsEmpty;
using testing::SizeIs;

constexpr StatusCode kRefused = StatusCode::kFailedPrecondition;

// Applies the next changes, compares the copy with a full export, and returns the changes.
ExportedChanges CatchUp(Deployment& past, GraphCopy& copy) {
  ExportedChanges changes = Must(ExportedChanges::Fetch(past.client(), {}, {.cursor = copy.cursor}));
  copy.Apply(changes);
  EXPECT_EQ(Sorted(copy.edges), past.ask().Export());
  return changes;
}

Status TryCursor(Deployment& past, const std::string& cursor, const Call& call = {}) {
  return ExportedChanges::Fetch(past.client(), call, {.cursor = cursor}).status();
}

// Workers; 0 is a single server.
class Changes : public testing::TestWithParam<size_t> {};

TEST_P(Changes, CopiesThatAskAtAnyTimesEqualTheGraph) {
  const World world(GetParam() + 5);
  Dice dice(GetParam());
  Deployment past({.store = {.block_rows = 16}}, GetParam());
  past.Locate(world.catalogue);
  past.Write({world.edges.begin(), world.edges.begin() + 200});
  std::array<GraphCopy, 2> copies;
  for (GraphCopy& copy : copies) CatchUp(past, copy);
  for (int step = 0; step < 32; ++step) {
    const std::span some = std::span(world.edges).subspan(dice.Below(world.edges.size() - 40), 40);
    past.Write({some.begin(), some.end()});
    if (dice.OneIn(2)) CatchUp(past, copies[0]);
    Edge edge = dice.Pick(past.ask().Export());
    std::erase_if(edge.properties, [](const auto& property) { return property.first.find('.') != std::string::npos; });
    const TimeRange around{.begin = edge.time - kHour, .end = edge.time + 1};
    const Properties mark = {{"step", int64_t{step}}};
    const std::vector<std::function<Status()>> changes = {
        [&] { return past.client().Erase({}, {.object = edge.object, .range = dice.OneIn(2) ? around : TimeRange()}); },
        [&] { return past.client().Erase({}, {.location = edge.location}); },
        [&] { return past.client().Erase({}, {.range = around, .all_objects = true}); },
        [&] { return past.client().Erase({}, {.object = edge.object, .where = {"edge.lane=2"}}); },
        [&] { return past.client().Replace({}, BatchOf({{edge.object, edge.time, "moved", At(1, 1)}})).status(); },
        [&] {
          edge.properties.insert(*mark.begin());  // It absorbs the stored edge.
          return past.client().Write({}, BatchOf({edge})).status();
        },
        [&] { return past.client().PutObjects({}, std::vector<ObjectRow>{{edge.object, mark}}).status(); },
        [&] {
          LocationRow row = dice.Pick(world.catalogue);
          row.properties = mark;
          return past.client().PutLocations({}, {&row, 1}).status();
        }};
    ASSERT_OK(changes[static_cast<size_t>(step) % changes.size()]()) << step;
    if (dice.OneIn(3)) past.Flush(/*compact=*/dice.OneIn(3));
    if (dice.OneIn(6)) Must(past.client().Purge(past.graph));
    if (step % 16 == 9) past.Restart(/*cleanly=*/step == 25);
    CatchUp(past, copies[0]);
    if (step % 16 == 15) CatchUp(past, copies[1]);
    ASSERT_FALSE(HasFailure()) << step;
  }
}

TEST_P(Changes, OnlyWhatHasChangedIsSentAndRead) {
  Deployment past({.store = {.block_rows = 64}}, GetParam());
  past.Write(Stream(0, 20'000));
  GraphCopy copy;
  EXPECT_THAT(CatchUp(past, copy).edges, SizeIs(20'000));
  past.Flush(/*compact=*/true);
  const ExportedChanges none = CatchUp(past, copy);
  EXPECT_THAT(none.removals, IsEmpty());
  EXPECT_THAT(none.edges, IsEmpty());

  past.Write(Stream(20'000, 500));
  past.Write({{"late", Nth(700).time, "here", At(1, 1)}});
  ASSERT_OK(past.client().Erase({}, {.object = Nth(3).object, .range = {.end = Nth(10'000).time}}));
  past.Flush(/*compact=*/true);
  Explanation explanation;
  const ExportedChanges some =
      Must(ExportedChanges::Fetch(past.client(), {.explanation = &explanation}, {.cursor = copy.cursor}));
  EXPECT_THAT(some.removals, SizeIs(3));
  EXPECT_THAT(some.edges, SizeIs(501));
  EXPECT_LT(explanation.reads.key.edges + explanation.reads.space.edges, 2000U);
  EXPECT_EQ(Sorted(CatchUp(past, copy).edges), Sorted(some.edges)) << "a cursor may be used again";
}

TEST_P(Changes, ErasedKeysLeaveTheFilesAndThenTheCopy) {
  const std::string object = "an-object-whose-key-is-spelled-out";
  const std::string location = "a-location-whose-key-is-spelled-out";
  Deployment past({}, GetParam());
  past.Write(Stream(0, 1000));
  GraphCopy copy;
  CatchUp(past, copy);
  past.Write({{object, kNewYear, "here", At(1, 1)}, {"other", kNewYear, location, At(2, 2)}});
  past.Flush();
  EXPECT_THAT(CatchUp(past, copy).edges, SizeIs(2));
  ASSERT_OK(past.client().Erase({}, {.object = object}));
  ASSERT_OK(past.client().Erase({}, {.location = location}));
  past.Write({{"later", kNewYear, "there", At(2, 2)}});
  ASSERT_OK(past.client().Purge(past.graph));
  for (size_t i = 0; i < past.size(); ++i) EXPECT_THAT(FilesWith(past.options(i).store.directory, object), IsEmpty());
  EXPECT_THAT(CatchUp(past, copy).edges, SizeIs(1));
  EXPECT_THAT(copy.edges, SizeIs(1001));
}

INSTANTIATE_TEST_SUITE_P(, Changes, testing::Values(0, 3));

TEST(ChangeCursor, HoldsWhileAllWorkersAreReplacedAndNothingMovedIsSentAgain) {
  Deployment past({}, 2, {.lease = kShortLease});
  past.Write(Stream(0, 3000));
  GraphCopy copy;
  CatchUp(past, copy);
  const auto write_late = [&](size_t first) {
    std::vector<Edge> edges = Stream(first, 50);
    for (Edge& edge : edges) edge.object = fmt::format("late {}", edge.time);
    past.Write(edges);
  };
  write_late(0);
  past.Flush();
  ASSERT_OK(past.client().Erase({}, {.object = Nth(3).object}));
  past.AddWorker();
  past.AddWorker();
  ASSERT_OK(past.client().Rebalance());
  ASSERT_OK(past.client().SetGroups({}, {.objects = {"4", "5"}, .groups = {"fleet", "fleet"}}));
  past.StopWorker(3);
  write_late(100);
  past.StartWorker(3);
  ASSERT_TRUE(past.AwaitStates({"up", "up", "up", "up"}));
  write_late(200);
  ASSERT_OK(past.client().Drain("w2"));
  ASSERT_OK(past.client().Drain("w1"));

  const auto newcomer = Must(Client::Connect({.servers = {past.address(3)}}));
  const ExportedChanges changes = Must(ExportedChanges::Fetch(*newcomer, {}, {.cursor = copy.cursor}));
  copy.Apply(changes);
  EXPECT_EQ(Sorted(copy.edges), Asker(*newcomer).Export());
  EXPECT_THAT(changes.edges, SizeIs(150));
}

// The write has the epoch before the cursor, so no later export would have it.
TEST(ChangeCursor, WaitsForAWriteThatIsBeingSynced) {
  static std::atomic<bool> reached;
  static std::atomic<bool> released;
  Deployment past;
  past.Write(Stream(0, 10));
  GraphCopy copy;
  CatchUp(past, copy);
  reached = released = false;
  fault_hook = [](std::string_view name) {
    if (name == "log.written" && !reached.exchange(true)) released.wait(false);
    return false;
  };
  auto write = std::async([&] { past.Write({Nth(10)}); });
  EXPECT_TRUE(Eventually([] { return reached.load(); }));
  auto changes = std::async([&] { return ExportedChanges::Fetch(past.client(), {}, {.cursor = copy.cursor}); });
  EXPECT_EQ(changes.wait_for(std::chrono::milliseconds(500)), std::future_status::timeout);
  fault_hook = nullptr;
  released = true;
  released.notify_all();
  write.get();
  EXPECT_THAT(Must(changes.get()).edges, testing::ElementsAre(Nth(10)));
}

TEST(ChangeCursor, HoldsWhenTheOnlyOwnerIsLostForGood) {
  Deployment past({}, 3, {.copies = 1, .lease = kShortLease});
  past.Write(Stream(1000, 1000));
  GraphCopy copy;
  CatchUp(past, copy);
  past.Write(Stream(0, 100));
  past.StopWorker(2);
  ASSERT_TRUE(past.AwaitStates({"up", "up", "down"}));
  const auto impatient = Must(Client::Connect({.servers = {past.address()}, .patience = {}}));
  EXPECT_THAT(ExportedChanges::Fetch(*impatient, {}, {.cursor = copy.cursor}),
              Fails(StatusCode::kUnavailable, "worker w3 is down"));
  ASSERT_OK(past.client().Drain("w3"));
  CatchUp(past, copy);
  EXPECT_THAT(copy.edges, SizeIs(1100));
}

TEST(ChangeCursor, FollowsRetentionAndLegalHolds) {
  Deployment past;
  const Micros now = SystemClock().WallMicros();
  std::vector<Edge> edges;
  for (int day = 0; day < 20; ++day) {
    for (const char* object : {"held", "free"}) edges.push_back({object, now - (day * kDay) - kHour, "x", At(1, 1)});
  }
  past.Write(edges);
  ASSERT_OK(past.client().AddHold({}, {.name = "case", .objects = {"held"}}));
  GraphCopy copy;
  CatchUp(past, copy);
  for (const size_t days : {15U, 10U}) {
    ASSERT_OK(past.client().UpdateGraph({.retention = static_cast<Micros>(days) * kDay}));
    EXPECT_THAT(CatchUp(past, copy).edges, SizeIs(5));
    EXPECT_THAT(copy.edges, SizeIs(20 + days));
  }
  ASSERT_OK(past.client().LiftHold({}, "case"));
  CatchUp(past, copy);
  EXPECT_THAT(copy.edges, SizeIs(20));
}

TEST(ChangeCursor, OutlivesItsErasuresAndExpiresAfterThirtyDays) {
  const std::string location = "a-location-whose-key-is-spelled-out";
  SkippingClock clock;
  Deployment past({.store = {.clock = &clock}});
  const auto changes_state_after = [&](Duration time) {
    const uint64_t epoch = Must(past.client().GetClusterStatus()).epoch;
    clock.SetWallBy(time);
    return Eventually([&] { return Must(past.client().GetClusterStatus()).epoch > epoch; });
  };
  past.Write(Stream(0, 100));
  past.Write({{"a", kNewYear, location, At(1, 1)}});
  GraphCopy idle;
  GraphCopy active;
  CatchUp(past, idle);
  CatchUp(past, active);
  ASSERT_OK(past.client().Erase({}, {.location = location}));
  ASSERT_TRUE(changes_state_after(std::chrono::days(30)));  // The erasure is purged and forgotten.
  // Its record named the location. Once a later purge has rewritten the records, only the journal could still do so.
  ASSERT_OK(past.client().Erase({}, {.object = "a"}));
  ASSERT_TRUE(changes_state_after(std::chrono::hours(2)));
  past.Stop(/*cleanly=*/true);
  EXPECT_THAT(FilesWith(past.options().store.directory, location), IsEmpty());
  past.StartWorker(0);
  CatchUp(past, active);

  past.Write(Stream(100, 10));
  past.Flush();
  ASSERT_TRUE(changes_state_after(std::chrono::hours(23)));
  EXPECT_THAT(TryCursor(past, idle.cursor), Fails(kRefused, "more than 30 days old; begin again"));
  EXPECT_THAT(CatchUp(past, active).edges, SizeIs(10));
  idle.cursor = kStartCursor;
  CatchUp(past, idle);

  // Without a cursor that holds, the journal is off. So no earlier one may hold once it is on again.
  ASSERT_TRUE(changes_state_after(std::chrono::days(32)));
  ASSERT_OK(TryCursor(past, "start"));
  EXPECT_THAT(TryCursor(past, idle.cursor), Fails(kRefused, "more than 30 days old"));
}

TEST(ChangeCursor, HoldsThroughABackupAndIsRefusedAfterARestore) {
  const TempDir backups;
  Deployment past({.backups = {.directory = backups.path()}});
  past.Write(Stream(0, 100));
  GraphCopy copy;
  CatchUp(past, copy);
  ASSERT_OK(past.client().Backup("nightly"));
  past.Write(Stream(100, 100));
  CatchUp(past, copy);
  ASSERT_OK(past.client().DropGraph(past.graph));
  ASSERT_OK(past.client().Restore("nightly"));
  EXPECT_THAT(TryCursor(past, copy.cursor), Fails(kRefused, "restored from a backup"));
  copy.cursor = kStartCursor;
  CatchUp(past, copy);
  EXPECT_THAT(copy.edges, SizeIs(100));
}

TEST(ChangeCursor, IsRefusedByAnOlderCopyOfTheStore) {
  namespace fs = std::filesystem;
  const TempDir older;
  Deployment past;
  past.Write(Stream(0, 100));
  GraphCopy copy;
  CatchUp(past, copy);
  const std::string before = copy.cursor;
  past.Stop(/*cleanly=*/true);
  fs::copy(past.options().store.directory, older.path(), fs::copy_options::recursive);
  past.StartWorker(0);
  past.Write(Stream(100, 100));
  CatchUp(past, copy);
  past.Stop(/*cleanly=*/true);
  past.next_options(0).store.directory = older.path();
  past.StartWorker(0);
  for (int i = 0; i < 5; ++i) {
    ASSERT_OK(TryCursor(past, before));  // Each counts through an epoch again.
    EXPECT_THAT(TryCursor(past, copy.cursor), Fails(kRefused, "older than the cursor"));
  }
  past.Stop(/*cleanly=*/true);
}

TEST(ChangeCursor, NeedsATokenThatReadsEdgesOfAnyAge) {
  const TempDir dir;
  const TlsFiles tls = Must(security::IssueCertificate(dir / "tls", {"127.0.0.1"}, kDay));
  Deployment past({.tls = tls});
  past.Write(Stream(0, 10));
  const auto export_with = [&](const Token& token) {
    const std::string secret = Must(past.client().CreateToken(token)).secret;
    const auto client = Must(Client::Connect({.servers = {past.address()}, .tls = {.ca = tls.ca}, .token = secret}));
    return ExportedChanges::Fetch(*client, {}, {.cursor = "start"});
  };
  EXPECT_THAT(Must(export_with({.name = "lake", .rights = {.read = {"*"}}})).edges, SizeIs(10));
  EXPECT_THAT(export_with({.name = "desk", .rights = {.read = {"*"}}, .look_back = kDay}),
              Fails(StatusCode::kPermissionDenied, "look-back"));
}

TEST(ChangeCursor, KeepsToItsFiltersAndRefusesOthers) {
  Deployment past;
  const TimeRange range{.begin = Nth(100).time, .end = Nth(900).time};
  const Call call{.where = {"object!=" + Nth(1).object}};
  past.ask().Where(call.where);
  GraphCopy copy{.edges = Stream(0, 1)};
  for (const size_t first : {500U, 0U}) {
    past.Write(Stream(first, 500));
    copy.Apply(Must(ExportedChanges::Fetch(past.client(), call, {.cursor = copy.cursor, .range = range})));
    EXPECT_EQ(Sorted(copy.edges), past.ask().Export(range));
  }
  EXPECT_THAT(TryCursor(past, copy.cursor, call), Fails(kInvalid, "other times or conditions"));
  EXPECT_THAT(TryCursor(past, "start", {.groups = {"fleet"}}), Fails(kInvalid, "cannot be limited to a --group"));
  EXPECT_THAT(TryCursor(past, "start", {.graph = "absent"}), Fails(StatusCode::kNotFound, "absent"));
  std::string altered = copy.cursor;
  altered[14] = altered[14] == 'A' ? 'B' : 'A';
  for (const std::string& text : {std::string(), std::string("2024-01-01"), altered, copy.cursor.substr(0, 20)})
    EXPECT_THAT(TryCursor(past, text), Fails(kInvalid, "is not a cursor"));
}

}  // namespace
}  // namespace past
