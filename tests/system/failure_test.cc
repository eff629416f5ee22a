// Workers that return or do not, disks that fail, and copies that differ.
#include <grpcpp/grpcpp.h>

#include "codec/packed_batch.h"
#include "faults/faulty_files.h"
#include "past/cluster/v1/peer.grpc.pb.h"
#include "support/waiting.h"
#include "system/deployment.h"
#include "system/stream.h"
#include "wire/rpc_status.h"

namespace past {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::Each;
using testing::Field;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using Problem = CheckReport::Problem;

void ExpectWhole(Deployment& past, const std::vector<Edge>& edges) {
  const CheckReport report = Must(past.client().Check(past.graph));
  EXPECT_THAT(report.problems, IsEmpty()) << report.problems[0].problem;
  EXPECT_EQ(report.edges, edges.size());
  EXPECT_EQ(past.ask().Export(), edges);
}

// Gives one worker edges in its key layout, as a sender would that then dies.
Status DeliverToOne(Deployment& past, size_t worker, const std::vector<Edge>& edges, uint64_t round) {
  const auto stub = cluster::v1::PeerService::NewStub(wire::OpenChannel(past.address(worker)));
  grpc::ClientContext recalling;
  cluster::v1::RecallResponse recalled;
  Must(wire::FromGrpc(stub->Recall(&recalling, {}, &recalled)));
  cluster::v1::DeliverRequest request;
  cluster::v1::Fence& fence = *request.mutable_fence();
  fence.set_cluster(recalled.state().id());
  fence.set_worker(static_cast<uint32_t>(worker + 1));
  fence.set_epoch(recalled.state().epoch());
  fence.set_graph(past.graph);
  fence.set_graph_id(recalled.state().graphs(0).id());
  request.set_round(round);
  request.add_parts()->set_edges(codec::PackBatch(BatchOf(edges)));
  request.mutable_parts(0)->set_key_layout(true);
  grpc::ClientContext delivering;
  cluster::v1::DeliverResponse response;
  return wire::FromGrpc(stub->Deliver(&delivering, request, &response));
}

TEST(Failure, AClientLearnsWhoOwnsAnObjectAndTurnsToAnotherWhenThatIsGone) {
  Deployment past({}, 4);
  const std::vector<Edge> edges = Stream(0, 2000);
  past.Write(edges);
  ASSERT_TRUE(past.AwaitStates({"up", "up", "up", "up"}));
  const auto client =
      Must(Client::Connect({.servers = {past.address(0), past.address(1), past.address(2), past.address(3)}}));
  Asker ask(*client);
  const auto count_forwarded = [&] {
    size_t forwarded = 0;
    for (const Edge& edge : std::span(edges).first(40)) {
      EXPECT_THAT(ask.Trace({.object = edge.object}), Contains(edge));
      forwarded += ask.explanation().network_bytes > 0 ? 1U : 0U;
    }
    return forwarded;
  };
  EXPECT_GT(count_forwarded(), 0U);
  EXPECT_EQ(count_forwarded(), 0U);
  past.StopWorker(2);
  count_forwarded();
}

TEST(Failure, AWorkerTakesNoTimeFromAnotherThatItCouldNotReadBack) {
  Deployment past({}, 2);
  past.Write(Stream(0, 100));
  for (const Micros time : {kFirstTime - 1, kEndOfTime}) {
    std::vector<Edge> edges = Stream(100, 20);
    edges.back().time = time;
    EXPECT_EQ(MessageOf(DeliverToOne(past, 0, edges, 1)), "an edge's time is outside the years 1 to 9999");
  }
  past.Flush();
  ExpectWhole(past, Stream(0, 100));
}

TEST(Failure, AWorkerThatReturnsIsSentOnlyWhatItMissed) {
  Deployment past({}, 3, {.lease = kShortLease});
  past.Write(Stream(0, 30'000));
  past.Flush();
  past.Write(Stream(30'000, 10'000));
  past.StopWorker(2);
  // At times all among the old ones, and then written out together with those.
  std::vector<Edge> missed = Stream(0, 900);
  for (size_t i = 0; i < missed.size(); ++i)
    missed[i].time = kNewYear + (static_cast<Micros>(i) * 40 * kMinute) + kSecond;
  past.Write(missed);
  ASSERT_OK(past.client().PutObjects(past.graph,
                                     std::vector<ObjectRow>{{"1", {{"a", 1}}}, {"2", {{"a", 2}}}, {"3", {{"a", 3}}}}));
  past.Flush();
  past.StartWorker(2);
  ASSERT_TRUE(past.AwaitStates({"up", "up", "up"}));

  // It owns two thirds of each layout.
  const Movement moved = Must(past.client().GetClusterStatus()).moved;
  EXPECT_THAT(moved.edges, AllOf(testing::Gt(900U), testing::Lt(1500U)));
  EXPECT_LT(moved.bytes, 1500U * 20);
  EXPECT_THAT(Must(past.client().Check(past.graph)).problems, IsEmpty());
  const auto returned = Must(Client::Connect({.servers = {past.address(2)}}));
  EXPECT_EQ(Must(returned->Stats({})).edges, 40'900U);
  EXPECT_THAT(Must(returned->GetObjects(past.graph, std::vector<std::string>{"1", "2", "3"})).objects,
              AllOf(testing::SizeIs(3), Each(Not(IsEmpty()))));
}

TEST(Failure, AWorkerThatStaysAwayIsReplaced) {
  Deployment past({}, 3, {.lease = kShortLease, .replace_after = std::chrono::seconds(1)});
  past.Write(Stream(0, 3000));
  past.StopWorker(2);
  ASSERT_TRUE(Eventually([&] {
    const ClusterStatus status = Must(past.client().GetClusterStatus());
    return status.notes.empty() && status.moved.edges > 0;
  }));
  past.StopWorker(1);
  EXPECT_EQ(past.ask().Export(), Stream(0, 3000));
}

TEST(Failure, WithOneCopyALostWorkersPartsOfBothLayoutsAreRebuiltFromTheOtherAndFromSpares) {
  Deployment past({}, 3, {.copies = 1, .lease = kShortLease});
  past.Write(Stream(0, 3000));
  std::vector<ObjectRow> objects(50);
  std::vector<std::string> keys;
  for (ObjectRow& object : objects) object = {keys.emplace_back(std::to_string(keys.size())), {{"kind", "car"}}};
  ASSERT_OK(past.client().PutObjects(past.graph, objects));
  const std::vector<Edge> edges = past.ask().Export();
  ASSERT_EQ(edges.size(), 3000U);
  past.StopWorker(2);
  ASSERT_OK(past.client().Drain("w3"));
  ExpectWhole(past, edges);
  EXPECT_THAT(Must(past.client().GetObjects(past.graph, keys)).objects,
              AllOf(testing::SizeIs(keys.size()), Each(Not(IsEmpty()))));
}

TEST(Failure, AWholeLayoutAnswersForOneThatIsNot) {
  Deployment past({}, 2, {.copies = 1, .lease = kShortLease});
  ASSERT_OK(past.client().CreateGraph({.slots = 1}));
  past.Write(Stream(0, 2000));
  const VisitsQuery visits{.near = At(0.1, 0.1), .radius_m = 20'000};
  const SimilarQuery similar{.object = "7", .within = {.time = kDay}};
  const auto expected = std::pair(past.ask().Visits(visits), past.ask().Similar(similar));
  ASSERT_THAT(expected.first, Not(IsEmpty()));
  ASSERT_THAT(expected.second, Not(IsEmpty()));
  past.ask().Trace({.object = "7"});
  const size_t has_keys = past.ask().explanation().workers.at(0) == "w1" ? 0 : 1;
  past.StopWorker(1 - has_keys);
  const auto client = Must(Client::Connect({.servers = {past.address(has_keys)}}));
  Asker ask(*client);
  EXPECT_EQ(std::pair(ask.Visits(visits), ask.Similar(similar)), expected);
  EXPECT_EQ(ask.explanation().reads.space.edges, 0U);
}

TEST(Failure, ARoundWhoseSenderDiedIsPassedOnEvenAfterAFlushAndARestart) {
  Deployment past({}, 3);
  past.Write(Stream(0, 100));
  ASSERT_OK(DeliverToOne(past, 1, Stream(100, 100), /*round=*/7));
  past.StopWorker(1, /*cleanly=*/true);
  past.StartWorker(1);
  ASSERT_TRUE(Eventually([&] { return past.ask().Stats().edges == 200; }));
  ExpectWhole(past, Stream(0, 200));
}

TEST(Check, FindsCopiesThatDifferEvenInAPropertyAndRepairJoinsThem) {
  Deployment past({}, 2);
  std::vector<Edge> edges = Stream(0, 1000);
  past.Write(edges);
  ExpectWhole(past, edges);
  edges[5].properties = {{"speed", 50}};
  ASSERT_OK(DeliverToOne(past, 1, {edges[5]}, /*round=*/0));
  EXPECT_THAT(Must(past.client().Check(past.graph)).problems,
              AllOf(Not(IsEmpty()), Each(Field(&Problem::repaired, false))));
  EXPECT_THAT(Must(past.client().Check(past.graph, /*repair=*/true)).problems,
              AllOf(Not(IsEmpty()), Each(Field(&Problem::repaired, true))));
  ExpectWhole(past, edges);
}

// Workers, and copies.
class Damage : public testing::TestWithParam<std::pair<size_t, uint32_t>> {
 protected:
  // Gives the file that it has damaged.
  std::filesystem::path Spoil(size_t file) {
    past.Write(edges);
    past.Flush();
    std::filesystem::path path = BlockFilesIn(past.options().store.directory).at(file);
    FlipBit(path, dice);
    return path;
  }

  std::vector<Edge> edges = Stream(0, 3000);
  Dice dice{1};
  Deployment past{{.store = {.block_rows = 2048}}, GetParam().first, {.copies = GetParam().second}};
};

TEST_P(Damage, IsReportedAndThenReplacedFromAGoodCopy) {
  for (const size_t file : {0U, 1U}) {
    past.Write(edges);
    past.Flush(/*compact=*/true);
    FlipBit(BlockFilesIn(past.options().store.directory).at(file), dice);
    const CheckReport report = Must(past.client().Check(past.graph));
    EXPECT_THAT(report.problems, Contains(AllOf(Field(&Problem::worker, "w1"),
                                                Field(&Problem::problem, HasSubstr("cannot read block")))));
    EXPECT_THAT(Must(past.client().Check(past.graph, /*repair=*/true)).problems, Each(Field(&Problem::repaired, true)));
    ExpectWhole(past, edges);
  }
}

TEST_P(Damage, ThatAQueryMeetsIsMendedUnseen) {
  for (const size_t file : {0U, 1U}) {
    const std::filesystem::path damaged = Spoil(file);
    EXPECT_EQ(past.ask().Visits({.near = At(0, 0), .radius_m = 1e6}), edges);
    EXPECT_EQ(past.ask().Export(), edges);
    // With two copies, the queries may have read the other one.
    if (GetParam().second == 1) {
      EXPECT_TRUE(Eventually([&] { return !std::filesystem::exists(damaged); }, std::chrono::seconds(10))) << file;
    }
    ASSERT_OK(past.client().Check(past.graph, /*repair=*/true));
  }
}

INSTANTIATE_TEST_SUITE_P(, Damage, testing::Values(std::pair(0, 1), std::pair(3, 1), std::pair(3, 2)));

TEST(Scrub, MendsDamageThatNobodyReads) {
  Deployment past({.scrub = {.first = {}, .pause = std::chrono::milliseconds(100)}});
  past.Write(Stream(0, 1000));
  past.Flush();
  const std::filesystem::path file = BlockFilesIn(past.options().store.directory).at(0);
  Dice dice(1);
  FlipBit(file, dice);
  EXPECT_TRUE(Eventually([&] { return !std::filesystem::exists(file); }));
  ExpectWhole(past, Stream(0, 1000));
}

TEST(Check, DamageToEveryCopyIsDataLossAndNeverAPartialAnswer) {
  Deployment past;
  past.Write(Stream(0, 1000));
  past.Flush();
  Dice dice(1);
  for (const std::filesystem::path& file : BlockFilesIn(past.options().store.directory)) FlipBit(file, dice);
  EXPECT_THAT(past.client().Stats({}), Fails(StatusCode::kDataLoss, "every copy of its edges"));
  EXPECT_THAT(Must(past.client().Check(past.graph, /*repair=*/true)).problems,
              AllOf(testing::SizeIs(2), Each(Field(&Problem::repaired, false))));
}

TEST(FullDisk, RefusesWritesServesReadsAndResumesByItself) {
  FaultyFiles files;
  Deployment past({.store = {.files = graphstore::Files(&files)}});
  size_t stored = 0;
  for (std::atomic<bool>* fault : {&files.nearly_full, &files.full}) {
    past.Write(Stream(std::exchange(stored, stored + 100), 100));
    *fault = true;
    const auto refused = Fails(StatusCode::kResourceExhausted, "the disk is full");
    EXPECT_THAT(past.client().Write(past.graph, BatchOf(Stream(5000, 1))), refused);
    EXPECT_THAT(past.client().PutObjects(past.graph, std::vector<ObjectRow>{{"a", {{"b", 1}}}}), refused);
    EXPECT_THAT(past.client().PutLocations(past.graph, std::vector<LocationRow>{{"a", At(1, 1)}}), refused);
    EXPECT_EQ(past.client().Flush(past.graph).ok(), fault == &files.nearly_full);
    EXPECT_EQ(past.ask().Export(), Stream(0, stored));
    EXPECT_THAT(Must(past.client().GetClusterStatus()).notes, Contains(HasSubstr("cannot write: the disk is full")));
    *fault = false;
  }
  past.Write(Stream(stored, 100));
  past.Restart(/*cleanly=*/true);
  ExpectWhole(past, Stream(0, stored + 100));
}

TEST(FullDisk, OfEveryWorkerLeavesReadsServed) {
  FaultyFiles files;
  Deployment past({.store = {.files = graphstore::Files(&files)}}, 3, {.lease = kShortLease});
  past.Write(Stream(0, 1000));
  files.nearly_full = true;
  const auto client = Must(Client::Connect({.servers = {past.address(0), past.address(1), past.address(2)}}));
  EXPECT_THAT(client->Write(past.graph, BatchOf(Stream(1000, 100))),
              Fails(StatusCode::kResourceExhausted, "the disk is full"));
  EXPECT_EQ(Asker(*client).Export(), Stream(0, 1000));
  files.nearly_full = false;
  EXPECT_OK(client->Write(past.graph, BatchOf(Stream(1000, 100))));
  EXPECT_TRUE(past.AwaitStates({"up", "up", "up"}));
}

}  // namespace
}  // namespace past
