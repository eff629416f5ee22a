// Growing, shrinking and losing workers.
#include <future>
#include <thread>

#include <grpcpp/channel.h>

#include "graphstore/graph_store.h"
#include "graphstore/scan/scan.h"
#include "past/cluster/v1/coordinator.grpc.pb.h"
#include "support/waiting.h"
#include "system/oracle.h"
#include "system/stream.h"
#include "wire/cluster_state.h"

namespace past {
namespace {

using testing::Contains;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;

double Skew(const ClusterStatus& status, Layout layout) {
  double total = 0;
  double most = 0;
  for (const WorkerStatus& worker : status.workers) {
    total += static_cast<double>(worker.edges[layout]);
    most = std::max(most, static_cast<double>(worker.edges[layout]));
  }
  return most * static_cast<double>(status.workers.size()) / total;
}

// For each edge of Nth, by reading the directories of the given workers: how many have it, in either layout.
std::vector<int> Holders(Deployment& past, const std::vector<size_t>& workers, size_t edges) {
  past.Flush(/*compact=*/true);
  past.Stop(/*cleanly=*/true);
  std::vector<int> holders(edges);
  for (const size_t worker : workers) {
    const auto store = Must(graphstore::GraphStore::Open(past.options(worker).store));
    const std::shared_ptr<const graphstore::Snapshot> snapshot = store->List().at(0)->snapshot();
    std::set<Micros> times;
    for (const Layout layout : kLayouts) {
      const graphstore::Scan scan(*snapshot, layout, Selection(AddressSet::All(), {}));
      Reads reads;
      for (size_t piece = 0; piece < scan.pieces(); ++piece)
        std::ranges::copy(Must(scan.Read(piece, reads)).edges.times, std::inserter(times, times.end()));
    }
    for (const Micros time : times) ++holders.at(static_cast<size_t>((time - kNewYear) / kMinute));
  }
  return holders;
}

// Writes through one worker and asks through another, all the time. Each answer must have all that was acknowledged.
class Traffic {
 public:
  explicit Traffic(const Deployment& past)
      : writer_([this, address = past.address(0)](const std::stop_token& stop) { Write(address, stop); }),
        reader_([this, address = past.address(1)](const std::stop_token& stop) { Ask(address, stop); }) {}

  [[nodiscard]] bool GoesOn() const {
    const std::pair<size_t, size_t> before(written_, asked_);
    return Eventually([&] { return written_ > before.first + 500 && asked_ > before.second + 3; });
  }

  size_t Stop() {
    writer_ = {};
    reader_ = {};
    return written_;
  }

 private:
  void Write(const std::string& address, const std::stop_token& stop) {
    const auto client = Must(Client::Connect({.servers = {address}}));
    for (; !stop.stop_requested(); written_ += 50) ASSERT_OK(client->Write("traffic", BatchOf(Stream(written_, 50))));
  }

  void Ask(const std::string& address, const std::stop_token& stop) {
    const auto client = Must(Client::Connect({.servers = {address}}));
    ASSERT_TRUE(Eventually([&] { return written_ > 0; }));
    for (; !stop.stop_requested(); ++asked_) {
      const size_t acknowledged = written_;
      const size_t object = asked_ % 500;
      const TimeRange range{.end = Nth(acknowledged).time};
      std::vector<Edge> expected;
      for (size_t i = object; i < acknowledged; i += 500) expected.push_back(Nth(i));
      for (const Plan plan : {Plan::kKey, Plan::kSpace}) {
        EdgeBatch trace;
        ASSERT_OK(client->Trace({.graph = "traffic"}, {.object = std::to_string(object), .range = range, .plan = plan},
                                {.edges = [&](const EdgeBatch& part) {
                                  trace.Append(part);
                                  return OkStatus();
                                }}));
        ASSERT_EQ(EdgesOf(trace), expected) << NameOf(plan);
      }
      ASSERT_EQ(Must(client->Stats({.graph = "traffic"}, {range})).edges, acknowledged);
    }
  }

  std::atomic<size_t> written_ = 0;
  std::atomic<size_t> asked_ = 0;
  std::jthread writer_;
  std::jthread reader_;
};

class Growing : public testing::TestWithParam<std::tuple<uint32_t, Mapping>> {};

TEST_P(Growing, FromThreeToFiveAndBackToFourUnderTrafficLosesNothingAndAnswersRightly) {
  const auto [copies, mapping] = GetParam();
  // Slow moves, so that much is written and asked while they last.
  Deployment past({}, 3, {.copies = copies, .mapping = mapping, .move_edges_per_second = 20'000});
  const World world(copies);
  BruteForce truth;
  truth.Add(world.catalogue);
  truth.Add(world.edges);
  past.Locate(world.catalogue);
  past.Write(world.edges);
  std::vector<ObjectRow> objects;
  objects.reserve(world.objects.size());
  for (const std::string& object : world.objects) objects.push_back({object, {{"name", object}}});
  ASSERT_OK(past.client().PutObjects("named", objects));
  Dice dice(copies);

  Traffic traffic(past);
  ASSERT_TRUE(traffic.GoesOn());
  past.AddWorker();
  past.AddWorker();
  ExpectSameAnswers(past.ask(), truth, world, dice, 3);
  ASSERT_TRUE(past.AwaitStates({"up", "up", "up", "up", "up"}));
  ASSERT_TRUE(traffic.GoesOn());
  EXPECT_GT(Must(past.client().Drain("w3")).edges, 0U);
  past.StopWorker(2);
  ASSERT_TRUE(traffic.GoesOn());
  const size_t written = traffic.Stop();

  EXPECT_THAT(Must(past.client().GetClusterStatus()).workers,
              testing::AllOf(testing::SizeIs(4), Each(testing::Field(&WorkerStatus::bytes, testing::Gt(0)))));
  EXPECT_EQ(Must(past.client().Stats({.graph = "traffic"})).edges, written);
  const auto newcomer = Must(Client::Connect({.servers = {past.address(4)}}));
  Asker ask(*newcomer);
  ExpectSameAnswers(ask, truth, world, dice, 3);
  const ObjectProperties named = Must(newcomer->GetObjects("named", world.objects));
  for (size_t i = 0; i < objects.size(); ++i) EXPECT_EQ(named.objects[i], objects[i].properties);
}

INSTANTIATE_TEST_SUITE_P(, Growing,
                         testing::Values(std::tuple(2U, Mapping::kBounded), std::tuple(1U, Mapping::kUnbounded),
                                         std::tuple(3U, Mapping::kBounded)));

TEST(Cluster, WithOneCopyEveryEdgeStillLiesOnTwoWorkersAlsoAfterMoves) {
  Deployment past({}, 1, {.copies = 1});
  for (size_t workers = 1; workers < 4; ++workers) {
    past.Write(Stream((workers - 1) * 3000, 3000));
    past.AddWorker();
    ASSERT_OK(past.client().Rebalance());
  }
  ASSERT_OK(past.client().Drain(past.address(1)));
  EXPECT_THAT(Holders(past, {0, 2, 3}, 9000), Each(2));
}

TEST(Cluster, ANewWorkerGetsItsShareAndLittleMoreIsMoved) {
  Deployment past({}, 4);
  past.Write(Stream(0, 40'000));
  ASSERT_OK(past.client().Rebalance());
  past.StopCoordinator();  // Its count of what has moved begins anew.
  past.StartCoordinator();
  past.AddWorker();
  ASSERT_TRUE(past.AwaitStates({"up", "up", "up", "up", "up"}));
  EXPECT_EQ(Must(past.client().Rebalance()).edges, 0U);
  const ClusterStatus status = Must(past.client().GetClusterStatus());
  for (const Layout layout : kLayouts) EXPECT_LT(Skew(status, layout), 1.10);
  const uint64_t share = status.workers[4].edges.key + status.workers[4].edges.space;
  EXPECT_NEAR(static_cast<double>(share), 40'000 * 4 / 5.0, 2000);
  EXPECT_LT(status.moved.edges, share * 11 / 10);
  EXPECT_GT(status.moved.edges, share * 9 / 10);
}

TEST(Cluster, SkewThatLastsIsLevelledByItselfAtTheSetRate) {
  Deployment past({}, 3,
                  {.copies = 1, .skew_patience = std::chrono::milliseconds(300), .move_edges_per_second = 10'000});
  ASSERT_OK(past.client().CreateGraph({.region_width_m = 100'000}));
  std::vector<Edge> edges = Stream(0, 30'000);
  const Grid grid(100'000);
  const Address unit = grid.RegionOf(At(0, 0)) & ~Address{15};
  for (size_t i = 0; i < edges.size(); ++i) edges[i].position = grid.CentreOf(unit + (i % 15));
  past.Write(edges);
  const Instant began = SystemClock().Now();
  ASSERT_EQ(Skew(Must(past.client().GetClusterStatus()), Layout::kSpace), 3);
  EXPECT_TRUE(Eventually([&] { return Skew(Must(past.client().GetClusterStatus()), Layout::kSpace) < 1.10; }));
  EXPECT_GE(SystemClock().Now() - began, std::chrono::seconds(2)) << "20,000 edges had to move";
  EXPECT_EQ(past.ask().Visits({.near = At(0, 0), .radius_m = 1e6}), edges);
}

TEST(Cluster, StatusSaysWhatCannotBeBalancedOrCopied) {
  Deployment past({}, 3, {.copies = 1});
  std::vector<Edge> edges = Stream(0, 3000);
  for (Edge& edge : edges) edge.position = At(48.2, 16.37);
  past.Write(edges);
  ASSERT_OK(past.client().CreateGraph({.name = "many", .copies = 4}));
  ASSERT_OK(past.client().Rebalance());
  EXPECT_THAT(
      Must(past.client().GetClusterStatus()).notes,
      ElementsAre(testing::ContainsRegex(
                      "default: the space layout cannot be balanced: one location or region, at geo:48.[12].*,16.3"),
                  HasSubstr("many: there are fewer workers (3) than copies (4)")));
}

TEST(Cluster, CountsAreAddedUpOverWorkersBeforeTheyAreCutToTheLimit) {
  Deployment past({}, 2, {.copies = 1});
  const auto reader_of = [&](Position position) {
    past.ask().Visits({.near = position, .radius_m = 100});
    return past.ask().explanation().workers;
  };
  past.Write({});
  std::vector<Position> places;
  for (const std::string worker : {"w1", "w2"}) {
    double lon = 0;
    while (reader_of(At(10, lon)) != std::vector{worker}) ++lon;
    places.push_back(At(10, lon));
  }
  std::vector<Edge> edges;
  for (size_t side = 0; side < 2; ++side) {
    for (const auto& [object, count] : {std::pair("me", 1), {side == 0 ? "X" : "Y", 3}, {"Z", 2}}) {
      for (int i = 0; i < count; ++i) edges.push_back({object, kNewYear + i, "", places[side]});
    }
  }
  past.Write(edges);
  for (const Plan plan : {Plan::kKey, Plan::kSpace, Plan::kKeyAndSpace}) {
    EXPECT_THAT(past.ask().Similar({.object = "me", .plan = plan, .limit = 1}), ElementsAre(Companion{"Z", 4, 2, 1}));
    EXPECT_THAT(past.ask().explanation().workers, ElementsAre("w1", "w2"));
    EXPECT_GT(past.ask().explanation().network_bytes, 0U);
  }
}

TEST(Cluster, ALookupAsksOneWorkerAndAScanReadsOneCopy) {
  Deployment past({}, 5, {.copies = 3});
  past.Write(Stream(0, 10'000));
  EXPECT_EQ(past.ask().Trace({.object = "7"}).size(), 20U);
  EXPECT_EQ(past.ask().explanation().workers.size(), 1U);
  EXPECT_EQ(past.ask().Export().size(), 10'000U);
  EXPECT_EQ(past.ask().explanation().reads.key.edges, 10'000U);
}

TEST(Cluster, NoMoveOfALocationSlipsBetweenTheCopiesOfABatch) {
  Deployment past({}, 3);
  for (int round = 0; round < 20; ++round) {
    const std::string key = "cam" + std::to_string(round);
    const std::vector<Edge> batch = {{key, kNewYear, key}};
    past.Locate({{key, At(0, 0)}});
    const auto other = Must(Client::Connect({.servers = {past.address(1)}}));
    ASSERT_OK(other->ListGraphs());
    std::jthread mover([&] {
      EXPECT_OK(other->PutLocations(past.graph, std::vector<LocationRow>{{key, At(40, 40)}}, OnBadRow::kSkip));
    });
    std::this_thread::sleep_for(std::chrono::microseconds(200 * round));  // To meet the move at each of its steps.
    past.Write(batch);
    mover.join();
    past.Write(batch);
  }
  EXPECT_EQ(past.ask().Stats().edges, 20U);
  EXPECT_THAT(past.ask().Clones({.plan = Plan::kSpace}), testing::IsEmpty());
}

TEST(Cluster, CarriesOnWithoutAWorkerAndTakesItBack) {
  Deployment past({}, 3, {.lease = kShortLease});
  past.Write(Stream(0, 2000));
  past.StopWorker(2);
  past.Write(Stream(2000, 2000));
  past.Locate({{"late", At(1, 1)}});
  EXPECT_EQ(past.ask().Export(), Stream(0, 4000));
  EXPECT_TRUE(past.AwaitStates({"up", "up", "down"}));
  past.StartWorker(2);
  ASSERT_TRUE(past.AwaitStates({"up", "up", "up"}));

  const auto returned = Must(Client::Connect({.servers = {past.address(2)}}));
  past.StopWorker(0);
  EXPECT_EQ(Asker(*returned).Export(), Stream(0, 4000));
  EXPECT_OK(returned->Write(past.graph, BatchOf({{"a", kNewYear, "late"}})));
}

TEST(Cluster, WithoutAnyCopyOfSomeEdgesItIsUnavailableAndNeverSaysNoClones) {
  Deployment past({}, 2, {.copies = 1, .lease = kShortLease});
  past.Write(Stream(0, 2000));
  past.StopWorker(1);
  const auto impatient = Must(Client::Connect({.servers = {past.address()}, .patience = {}}));
  for (const Plan plan : {Plan::kKey, Plan::kSpace}) {
    EXPECT_THAT(impatient->Clones({}, {.plan = plan}, [](const auto&) { return OkStatus(); }),
                Fails(StatusCode::kUnavailable, "worker w2 is down"));
  }
  EXPECT_THAT(impatient->Stats({}), Fails(StatusCode::kUnavailable, "worker w2 is down"));
  EXPECT_THAT(Must(impatient->GetClusterStatus()).notes, Contains(HasSubstr("unavailable until worker w2 is back")));
  past.StartWorker(1);
  EXPECT_EQ(past.ask().Export(), Stream(0, 2000));
}

TEST(Cluster, AWorkerWhoseEdgesNoOtherHasCannotBeDrained) {
  Deployment past({}, 3, {.copies = 1, .lease = kShortLease});
  past.Write(Stream(0, 2000));
  past.StopWorker(1);
  past.StopWorker(2);
  ASSERT_TRUE(past.AwaitStates({"up", "down", "down"}));
  EXPECT_THAT(past.client().Drain("w2"), Fails(StatusCode::kFailedPrecondition, "only copy"));
}

TEST(Cluster, DownToOneWorkerItAnswersButRefusesWrites) {
  Deployment past({}, 2, {.lease = kShortLease});
  past.Write(Stream(0, 100));
  past.StopWorker(1);
  EXPECT_EQ(past.ask().Export(), Stream(0, 100));
  const auto impatient = Must(Client::Connect({.servers = {past.address()}, .patience = {}}));
  EXPECT_THAT(impatient->Write(past.graph, BatchOf(Stream(100, 1))),
              Fails(StatusCode::kUnavailable, "a write needs two workers"));
  ASSERT_OK(past.client().Drain("w2"));
  past.Write(Stream(100, 1));
  EXPECT_THAT(past.client().Drain("w1"), Fails(StatusCode::kFailedPrecondition, "no other worker"));
  EXPECT_THAT(past.client().Drain("w9"), Fails(StatusCode::kNotFound, "no worker 'w9'"));
}

TEST(Cluster, ACopyOfARunningWorkersDirectoryIsRefused) {
  Deployment past({}, 2);
  const TempDir copy;
  past.StopWorker(1, /*cleanly=*/true);
  std::filesystem::copy(past.options(1).store.directory, copy.path(), std::filesystem::copy_options::recursive);
  past.StartWorker(1);
  worker::NodeOptions twin = past.options(1);
  twin.store.directory = copy.path();
  twin.listen = "127.0.0.1:0";
  EXPECT_THAT(worker::Node::Start(twin), Fails(StatusCode::kFailedPrecondition, "is a copy of that of worker w2"));
}

TEST(Cluster, AWorkerThatCannotTakeUpANewStateIsDroppedAlthoughItsHeartBeats) {
  Deployment past({}, 3, {.lease = kShortLease});
  past.Write(Stream(0, 100));
  // A new graph needs this folder.
  std::filesystem::remove_all(past.options(2).store.directory + "/past-log");
  ASSERT_OK(past.client().CreateGraph({.name = "other"}));
  EXPECT_EQ(past.ask().Export(), Stream(0, 100));
  EXPECT_TRUE(past.AwaitStates({"up", "up", "down"}));
  past.Write(Stream(100, 100));
}

TEST(Cluster, AHoldThatNobodyEndsLapsesEvenDuringALongMove) {
  SkippingClock clock;
  Deployment past({}, 2, {.lease = std::chrono::minutes(1), .move_edges_per_second = 1, .clock = &clock});
  past.Write(Stream(0, 1000));
  past.AddWorker();
  ASSERT_TRUE(Eventually([&] {
    return Must(past.client().GetClusterStatus()).notes ==
           std::vector<std::string>{"graph default: partitions are moving"};
  }));
  grpc::ClientContext context;
  peer::ChangeRequest hold;
  hold.mutable_hold()->set_graph(past.graph);
  peer::ChangeResponse held;
  ASSERT_TRUE(
      peer::CoordinatorService::NewStub(wire::OpenChannel(past.options().join[0]))->Change(&context, hold, &held).ok());
  const std::future<void> write = std::async(std::launch::async, [&] { past.Write(Stream(1000, 1)); });
  EXPECT_EQ(write.wait_for(std::chrono::milliseconds(700)), std::future_status::timeout);
  clock.Skip(std::chrono::seconds(10));
  EXPECT_EQ(write.wait_for(std::chrono::seconds(20)), std::future_status::ready);
}

TEST(Cluster, WithoutACoordinatorWorkersServeOnlyUntilTheirLeasesEnd) {
  Deployment past({}, 2, {.lease = kShortLease});
  past.Write(Stream(0, 100));
  past.StopCoordinator();
  const auto impatient = Must(Client::Connect({.servers = {past.address()}, .patience = {}}));
  EXPECT_OK(impatient->Write(past.graph, BatchOf(Stream(100, 100))));
  EXPECT_TRUE(Eventually([&] { return absl::IsUnavailable(impatient->Stats({}).status()); }));
  EXPECT_TRUE(past.AwaitStates({"unknown", "unknown"}));
  past.StartCoordinator();
  EXPECT_EQ(past.ask().Export(), Stream(0, 200));
}

}  // namespace
}  // namespace past
