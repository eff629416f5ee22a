// A series follows its edges at little cost, and stays with its graph, on every worker, whatever happens.
#include <future>

#include <grpcpp/grpcpp.h>

#include "base/fault_points.h"
#include "past/v1/traffic.grpc.pb.h"
#include "support/waiting.h"
#include "system/traffic.h"

namespace past {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::FieldsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::SizeIs;

constexpr size_t kHours = 96;
constexpr size_t kWindows = 19;  // The hours begin within one.

constexpr size_t kTables = 4;  // The head, the places, the links and their bands.

// A worker that holds the one partition of a small series.
size_t Holder(const Deployment& past) {
  size_t worker = 0;
  while (worker + 1 < past.size() && SeriesFiles(past, worker).size() < kWindows) ++worker;
  return worker;
}

std::vector<Edge> Trip(const std::string& object, Micros time, Micros takes = kMinute) {
  return {{object, time, "a", At(0, 10)}, {object, time + takes, "b", At(0, 10.005)}};
}

// One each hour, by an object of its own, and no two alike.
void WriteTrips(Deployment& past, Micros start = kNewYear) {
  std::vector<Edge> edges;
  for (Micros hour = 0; hour < Micros{kHours}; ++hour)
    std::ranges::copy(Trip(std::to_string(hour), start + (hour * kHour), kMinute + hour), std::back_inserter(edges));
  past.Write(edges);
}

uint64_t Build(Deployment& past) {
  const uint64_t intervals = Must(past.client().BuildTraffic({})).intervals;
  const Lines links = LinksOf(past.client());
  EXPECT_EQ(links, PlainSeries(past.ask().Export(), {}).Links());
  EXPECT_THAT(links, testing::Not(IsEmpty()));
  return intervals;
}

Lines LinksAt(const Deployment& past, size_t worker) {
  return LinksOf(*Must(Client::Connect({.servers = {past.address(worker)}})));
}

// In a new file, since the old one may be mapped.
void DamageNearEnd(const fs::path& path) {
  std::string bytes = ReadFile(path);
  bytes[bytes.size() - 10] ^= 1;
  fs::remove(path);
  WriteFile(path, bytes);
}

class TrafficUpkeep : public testing::TestWithParam<size_t> {};

TEST_P(TrafficUpkeep, ABuildRedoesOnlyWhatNewLateOrErasedEdgesTouch) {
  Deployment past({}, GetParam());
  WriteTrips(past);
  EXPECT_EQ(Build(past), kHours);
  const size_t holder = Holder(past);
  const std::set<fs::path> first = SeriesFiles(past, holder);
  ASSERT_THAT(first, SizeIs(kWindows + kTables));
  EXPECT_EQ(Build(past), 0);

  // In one batch: a late trip, a late edge that splits a hop, and a new trip. The links then have too few rows for
  // bands.
  std::vector<Edge> edges = Trip("late", kNewYear + (3 * kHour));
  edges.push_back({"50", kNewYear + (50 * kHour) + (30 * kSecond), "c", At(0, 10.002)});
  std::ranges::copy(Trip("new", kNewYear + (100 * kHour)), std::back_inserter(edges));
  past.Write(edges);
  EXPECT_EQ(Build(past), 3);
  EXPECT_TRUE(Eventually([&] { return SeriesFiles(past, holder).size() == kWindows + kTables; }));
  EXPECT_EQ(std::ranges::count_if(first, [](const fs::path& file) { return fs::exists(file); }), kWindows - 2);

  // What is still in the log counts again after a start, and so does what a worker is sent to catch up.
  const bool alone = GetParam() == 0;
  past.Flush();
  for (const bool cleanly : {false, true}) {
    past.Write(Trip(cleanly ? "clean" : "crash", kNewYear + (7 * kHour)));
    past.Restart(cleanly);
    ASSERT_TRUE(alone || past.AwaitStates({"up", "up", "up"}));
    EXPECT_LE(Build(past), alone ? 1 : kHours + 1);
  }
  ASSERT_OK(past.client().Erase(past.graph, {.object = "late"}));
  ASSERT_OK(past.client().Erase(past.graph, {.object = "50"}));
  if (alone) past.Restart(/*cleanly=*/false);
  EXPECT_EQ(Build(past), 1);
  EXPECT_EQ(Must(past.client().GetTraffic(past.graph)).locations, 2);
  ASSERT_OK(past.client().Erase(past.graph,
                                {.range = {kNewYear + (10 * kHour), kNewYear + (20 * kHour)}, .all_objects = true}));
  EXPECT_EQ(Build(past), 0);
  EXPECT_EQ(Must(past.client().BuildTraffic({}, {}, /*full=*/true)).intervals, kHours - 10);
}

TEST_P(TrafficUpkeep, ASeriesFollowsItsEdgesThoughNobodyBuildsIt) {
  Deployment past({}, GetParam());
  WriteTrips(past);
  const HopRule rule{.interval = kSecond};
  ASSERT_OK(past.client().BuildTraffic({}, rule));
  const auto follows = [&] {
    const Lines expected = PlainSeries(past.ask().Export(), rule).Links();
    return Eventually([&] { return LinksOf(past.client()) == expected; });
  };
  past.Write(Trip("new", kNewYear + (100 * kHour)));
  EXPECT_TRUE(follows());
  past.Write({{"50", kNewYear + (50 * kHour) + (30 * kSecond), "c", At(0, 10.002)}});
  EXPECT_TRUE(follows());
  past.Restart(/*cleanly=*/false);
  past.Write(Trip("later", kNewYear + (3 * kHour)));
  EXPECT_TRUE(follows());
  EXPECT_THAT(LinksOf(past.client()), SizeIs(kHours + 2));
}

INSTANTIATE_TEST_SUITE_P(Workers, TrafficUpkeep, testing::Values(0, 3), testing::PrintToStringParamName());

TEST(TrafficCopies, BuildsBesideWritersMissNothingAndReadersKeepTheirVersion) {
  Deployment past({}, 2);
  WriteTrips(past);
  Build(past);
  std::atomic<int> builds = 0;  // The writer and the reader go on until some have run beside them.
  auto writer = std::async(std::launch::async, [&] {
    for (int i = 0; i < 60 || builds < 2; ++i) past.Write(Trip("w" + std::to_string(i), kNewYear + (i * 37 * kMinute)));
  });
  auto reader = std::async(std::launch::async, [&] {
    for (int i = 0; i < 30 || builds < 2; ++i) EXPECT_GE(LinksAt(past, 1).size(), kHours);
  });
  for (; writer.wait_for(Duration::zero()) != std::future_status::ready; ++builds)
    EXPECT_OK(past.client().BuildTraffic({}));
  writer.get();
  reader.get();
  Build(past);
}

TEST(TrafficCopies, ABuildThatIsOvertakenLosesNoChange) {
  static Deployment* cluster = nullptr;
  Deployment past({}, 2);
  cluster = &past;
  WriteTrips(past);
  Build(past);
  past.Write(Trip("first", kNewYear));
  fault_hook = [](std::string_view point) {
    if (point != "asset.staged") return false;
    fault_hook = nullptr;
    cluster->Write(Trip("second", kNewYear + kDay));
    EXPECT_OK(Must(Client::Connect({.servers = {cluster->address(1)}}))->BuildTraffic({}));
    return false;
  };
  EXPECT_THAT(past.client().BuildTraffic({}), Fails(StatusCode::kAborted, "meanwhile"));
  EXPECT_EQ(Build(past), 0);
  EXPECT_TRUE(Eventually([&] {
    return SeriesFiles(past, 0).size() == kWindows + kTables && SeriesFiles(past, 1).size() == kWindows + kTables;
  }));
}

TEST(TrafficCopies, WorkersThatComeReturnAndGoHaveItAndChangeNothing) {
  Deployment past({}, 3, {.lease = std::chrono::seconds(1)});
  WriteTrips(past);
  Build(past);
  past.StopWorker(2);
  past.Write(Trip("meanwhile", kNewYear + kDay));
  ASSERT_OK(past.client().Erase(past.graph, {.object = "5"}));
  Build(past);
  past.StartWorker(2);
  EXPECT_EQ(LinksAt(past, 2), LinksOf(past.client()));
  ASSERT_TRUE(past.AwaitStates({"up", "up", "up"}));
  Build(past);

  past.AddWorker();
  ASSERT_TRUE(past.AwaitStates({"up", "up", "up", "up"}));
  EXPECT_EQ(LinksAt(past, 3), LinksOf(past.client()));
  for (int object = 10; object < 30; ++object)
    ASSERT_OK(past.client().Erase(past.graph, {.object = std::to_string(object)}));
  ASSERT_OK(past.client().Drain("w4"));
  Build(past);
}

TEST(TrafficCopies, DamageIsReportedAndMendedAndNeverServed) {
  Deployment past({}, 2);
  WriteTrips(past);
  Build(past);
  const Lines sound = LinksOf(past.client());
  size_t mended_by_queries = 0;  // Only the worker that answers for the partition reads it.
  for (const size_t worker : {0U, 1U}) {
    for (const fs::path& file : SeriesFiles(past, worker)) DamageNearEnd(file);
    EXPECT_THAT(Must(past.client().Check(past.graph)).problems,
                ElementsAre(FieldsAre(fmt::format("w{}", worker + 1), "traffic", HasSubstr("damaged"), false)));
    EXPECT_EQ(LinksAt(past, worker), sound);
    mended_by_queries += Must(past.client().Check(past.graph, /*repair=*/true)).problems.empty() ? 1U : 0U;
    EXPECT_THAT(Must(past.client().Check(past.graph)).problems, IsEmpty());
  }
  EXPECT_GE(mended_by_queries, 1);
  DamageNearEnd(*SeriesFiles(past).begin());
  EXPECT_THAT(Must(past.client().Check(past.graph, /*repair=*/true)).problems,
              ElementsAre(FieldsAre("w1", "traffic", HasSubstr("damaged"), true)));

  past.Stop(/*cleanly=*/true);
  for (const size_t worker : {0U, 1U}) std::ranges::for_each(SeriesFiles(past, worker), DamageNearEnd);
  past.Restart(/*cleanly=*/true);
  EXPECT_THAT(Ask(past.client(), &Client::TrafficLinks, {}), Fails(StatusCode::kDataLoss, "drop it"));
  ASSERT_OK(past.client().DropTraffic(past.graph));
  EXPECT_THAT(past.client().GetTraffic(past.graph), Fails(StatusCode::kFailedPrecondition, "has no traffic"));
  EXPECT_TRUE(Eventually([&] { return SeriesFiles(past, 0).empty() && SeriesFiles(past, 1).empty(); }));
  EXPECT_EQ(Build(past), kHours);
}

TEST(TrafficCopies, ABackupHoldsEachWindowOnceAndFitsAnotherCluster) {
  const TempDir dir;
  const worker::NodeOptions options{.backups = {.directory = dir / "root"}};
  Deployment past(options, 2);
  WriteTrips(past);
  // Two windows with the same bytes.
  for (const Micros windows : {30, 31}) past.Write(Trip("twin", kNewYear + (windows * 64 * 5 * kMinute)));
  const uint64_t of_edges = past.ask().Stats().bytes;
  Build(past);
  const TrafficSummary summary = Must(past.client().GetTraffic(past.graph));
  EXPECT_GE(past.ask().Stats().bytes, of_edges + (2 * summary.bytes));
  ASSERT_OK(past.client().Backup("set"));
  EXPECT_EQ(Must(past.client().Backup("set")).new_bytes, 0);

  Deployment other(options, 3);
  ASSERT_OK(other.client().Restore("set"));
  EXPECT_EQ(LinksAt(other, 2), LinksOf(past.client()));
  EXPECT_THAT(Must(other.client().Check(other.graph)).problems, IsEmpty());
  other.Write(Trip("later", kNewYear));
  Build(other);
}

TEST(TrafficCopies, WhatHasExpiredGoesWithTheNextBuildOrLoad) {
  Deployment past;
  const Micros start = (FloorDiv(SystemClock().WallMicros(), kHour) - Micros{kHours}) * kHour;
  WriteTrips(past, start);
  Build(past);
  ASSERT_OK(past.client().UpdateGraph({.retention = kDay}));
  ASSERT_TRUE(Eventually([&] { return past.ask().Stats().edges < 60; }));
  Build(past);
  EXPECT_LT(Must(past.client().GetTraffic(past.graph)).rows, 30);
  const Measurements rows = MeasurementsOf({{"a", "b", start, 60}, {"a", "b", start + (90 * kHour), 60}});
  EXPECT_THAT(Must(past.client().LoadTraffic({}, rows)), FieldsAre(testing::Field(&TrafficSummary::rows, 1), 1, true));
}

TEST(TrafficLoads, AreWholeOrNothingAndAreNeverLostToABuild) {
  Deployment past;
  past.Write(Trip("1", kNewYear));
  const auto load = [&](const std::vector<Measured>& rows, Micros interval = 5 * kMinute) {
    return past.client().LoadTraffic({}, MeasurementsOf(rows), interval);
  };
  // Edges name these two, and rows of one interval are averaged.
  ASSERT_OK(load({{"a", "b", kNewYear, 10, 100, kNoAmount}, {"a", "b", kNewYear + kMinute, 20, kNoAmount, kNoAmount}}));
  const Lines stored = {"2024-01-01T00:00:00Z a>b flow 100 travel 15 length 555.975 count 8 median - p85 -"};
  EXPECT_EQ(LinksOf(past.client()), stored);

  const Measured good{"b", "a", kNewYear, 1};
  EXPECT_THAT(load({good, {"a", "typo", 0, 1}}), Fails(StatusCode::kInvalidArgument, "row 1: the location 'typo'"));
  EXPECT_THAT(load({good, {"a", "a", 0, 1}}), Fails(StatusCode::kInvalidArgument, "row 1: to is the same"));
  EXPECT_THAT(load({good, {"a", "b", 0, -1}}), Fails(StatusCode::kInvalidArgument, "row 1: travel_s"));
  EXPECT_THAT(load({good, {"a", "b", 0, kNoAmount}}), Fails(StatusCode::kInvalidArgument, "row 1: travel_s"));
  EXPECT_THAT(load({good, {"a", "b", 0, 1, INFINITY}}), Fails(StatusCode::kInvalidArgument, "row 1: flow_per_h"));
  EXPECT_THAT(load({good}, kHour), Fails(StatusCode::kFailedPrecondition, "intervals of 5m"));
  EXPECT_THAT(past.client().BuildTraffic({}), Fails(StatusCode::kFailedPrecondition, "would be lost"));

  v1::LoadTrafficRequest part;
  part.add_from("b");
  part.add_to("a");
  part.add_times_us(0);
  part.add_travels_s(1);
  grpc::ClientContext context;
  v1::LoadTrafficResponse response;
  const auto stub = v1::TrafficService::NewStub(past.node().InProcessChannel());
  const auto cut_short = stub->LoadTraffic(&context, &response);
  cut_short->WriteLast(part, {});
  EXPECT_THAT(cut_short->Finish().error_message(), HasSubstr("nothing is stored"));
  past.Restart(/*cleanly=*/false);
  EXPECT_EQ(LinksOf(past.client()), stored);
  EXPECT_THAT(SeriesFiles(past), SizeIs(4));
}

TEST(TrafficLoads, OneWithoutRowsChangesNothing) {
  Deployment past;
  past.Write(Trip("1", kNewYear));
  EXPECT_EQ(Must(past.client().LoadTraffic({}, {})).summary.rows, 0);
  EXPECT_EQ(Build(past), 1);
  const TrafficSummary derived = Must(past.client().GetTraffic(past.graph));
  EXPECT_THAT(Must(past.client().LoadTraffic({}, {})), FieldsAre(derived, 0, false));
  EXPECT_EQ(Build(past), 0);
}

TEST(TrafficLoads, ASenderThatStallsHoldsUpNoBuild) {
  Deployment past;
  past.Write(Trip("1", kNewYear));
  grpc::ClientContext context;
  v1::LoadTrafficResponse response;
  const auto stub = v1::TrafficService::NewStub(past.node().InProcessChannel());
  const auto stalled = stub->LoadTraffic(&context, &response);
  for (int i = 0; i < 2; ++i) ASSERT_TRUE(stalled->Write({}));  // In process, a write returns once it is read.
  EXPECT_EQ(Build(past), 1);
  stalled->WritesDone();
  EXPECT_THAT(stalled->Finish().error_message(), HasSubstr("nothing is stored"));
}

TEST(TrafficCopies, ADropGetsThroughBesideBuilds) {
  Deployment past;
  past.Write(Trip("1", kNewYear));
  std::atomic<int> drops = 0;  // The builder goes on until some have run beside it.
  auto builder = std::async(std::launch::async, [&] {
    for (int i = 0; i < 40 || drops < 5; ++i) {
      const Status built = past.client().BuildTraffic({}, {}, /*full=*/true).status();
      EXPECT_TRUE(built.ok() || absl::IsAborted(built)) << built;
    }
  });
  for (; builder.wait_for(std::chrono::milliseconds(3)) != std::future_status::ready; ++drops)
    EXPECT_OK(past.client().DropTraffic(past.graph));
  builder.get();
}

TEST(TrafficAlerts, AJamIsReportedOnceAsItFormsWhicheverWorkerTookItsEdges) {
  Deployment past({}, 3);
  past.Write(Trip("0", kNewYear, 10 * kMinute));
  std::vector<Alert> alerts;
  int written = 0;
  // Each trip adds 3.6 vehicles a kilometre.
  const Status status = past.client().Watch({}, {.jams = true, .density_per_km = 9}, [&](const Alerts& news) {
    std::ranges::copy(news.alerts, std::back_inserter(alerts));
    EXPECT_TRUE(written >= 2 || alerts.empty());
    if (alerts.size() == 2) return Status(StatusCode::kCancelled, "enough");
    if (written == 5 || (written == 2 && alerts.empty())) return OkStatus();
    const auto client = Must(Client::Connect({.servers = {past.address(static_cast<size_t>(written % 3))}}));
    std::vector<Edge> edges = Trip(std::to_string(++written), kNewYear, 10 * kMinute);
    if (written == 5) edges = Trip("slow", kNewYear + kHour, 30 * kMinute);
    return client->Write(past.graph, BatchOf(edges)).status();
  });
  EXPECT_THAT(status, Fails(StatusCode::kCancelled, "enough"));
  ASSERT_THAT(alerts, SizeIs(2));
  EXPECT_EQ(alerts[0].kind, Alert::Kind::kJam);
  EXPECT_EQ(alerts[0].from, (Sighting{kNewYear, "a", At(0, 10)}));
  EXPECT_EQ(alerts[0].to.location, "b");
  EXPECT_NEAR(alerts[0].density_per_km, 10.79, 0.01);
  EXPECT_NEAR(alerts[0].green_change, 0.0054, 0.0001);
  EXPECT_EQ(alerts[1].to.time, kNewYear + kHour);
}

}  // namespace
}  // namespace past
