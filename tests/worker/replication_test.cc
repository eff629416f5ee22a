// Routing, rounds, and a worker's part in moves and catch-up.
#include "partition/absence.h"
#include "worker/one_member.h"
#include "worker/replication/moving.h"
#include "worker/replication/rounds.h"

namespace past::worker {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

Holdings Routed(WorkerId to, const GraphState& graph, const EdgeBatch& edges) {
  const graphstore::Catalogue catalogue(Grid(graph.settings.region_width_m));
  ReplicaBatches batches;
  Router(graph, catalogue).RouteWrites(edges, batches);
  Holdings holdings;
  for (const graphstore::RoundPart& part : batches[to].parts) AddTo(holdings, part.edges, part.layouts);
  return holdings;
}

TEST(Routing, EachOwnerGetsEachOfItsEdgesOnce) {
  const GraphState graph = *ClusterOfThree().graphs.at("g");
  const EdgeBatch edges = NumberedEdges(0, 300);
  size_t copies = 0;
  for (const WorkerId worker : {kW1, kW2, kW3}) {
    const Holdings routed = Routed(worker, graph, edges);
    EXPECT_EQ(routed, OwnedBy(worker, graph.placement, edges));
    for (const auto& [layout, numbers] : routed) copies += numbers.size();
  }
  EXPECT_EQ(copies, 4 * edges.size());
}

TEST(Routing, WithOneCopyEveryEdgeStillReachesTwoWorkers) {
  const GraphState graph = *ClusterOfThree(3, /*copies=*/1).graphs.at("g");
  std::map<Micros, std::set<WorkerId>> reached;
  for (const WorkerId worker : {kW1, kW2, kW3}) {
    for (const auto& [layout, numbers] : Routed(worker, graph, NumberedEdges(0, 300))) {
      for (const Micros number : numbers) reached[number].insert(worker);
    }
  }
  EXPECT_EQ(reached.size(), 300U);
  for (const auto& [number, workers] : reached) EXPECT_EQ(workers.size(), 2U) << number;
}

TEST(Routing, DuringAMoveWritesGoToTheOldOwnersAndTheNew) {
  GraphState graph = *ClusterOfThree(2).graphs.at("g");
  graph.target = ClusterOfThree(3).graphs.at("g")->placement;
  const EdgeBatch edges = NumberedEdges(0, 300);
  EXPECT_THAT(Routed(kW3, graph, edges), IsEmpty());
  for (const Phase phase : {Phase::kCopying, Phase::kSwitching}) {
    graph.phase = phase;
    EXPECT_EQ(Routed(kW1, graph, edges), OwnedBy(kW1, graph.placement, edges));
    EXPECT_EQ(Routed(kW3, graph, edges), OwnedBy(kW3, graph.target, edges));
  }
}

TEST(Routing, ADroppedWorkerGetsNoWritesAndKeepsWhatItOwned) {
  ClusterState state = ClusterOfThree();
  GraphState& graph = state.graphs.at("g").Edit();
  const EdgeBatch edges = NumberedEdges(0, 300);
  const Holdings owned = OwnedBy(kW3, graph.placement, edges);
  state.workers.at(kW3).down = true;
  partition::DropAbsent(graph, state);
  EXPECT_THAT(Routed(kW3, graph, edges), IsEmpty());
  const graphstore::Catalogue catalogue(Grid(graph.settings.region_width_m));
  EXPECT_THAT(Router(graph, catalogue).RowsFor(kW3, edges, Layout::kSpace),
              testing::ElementsAreArray(owned.at(Layout::kSpace)));
}

class Replication : public OneMember {
 protected:
  Status Send(const GraphEpoch& graph, const EdgeBatch& edges, uint64_t round = 0) {
    const std::vector<graphstore::RoundPart> parts{{.edges = edges}};
    PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Shuffle> shuffle,
                          rounds.Route(graph, parts, {.erased = 0, .round = round}));
    PAST_RETURN_IF_ERROR(shuffle->Run(StopSignal()));
    rounds.NoteStored(graph, shuffle->owners(), round);
    return OkStatus();
  }

  // Has w1 do its part of the move that began in that epoch.
  Status Copy(uint64_t epoch) {
    peer::CopyRequest request;
    request.set_moving_since(epoch);
    request.set_edges_per_second(~uint64_t{0});
    v1::Movement moved;
    return CopyToNewOwners(member, *member.epochs.latest()->Find("g"), request, StopSignal(), moved);
  }

  // Leaves w1 as the only source of a move: it owns everything, with w2 as the second of each replica set.
  void PutAllOnTheFirstTwo() {
    state = ClusterOfThree(2);
    for (const Layout layout : kLayouts) {
      LayoutMap& map = graph_state().placement.maps[layout];
      for (size_t i = 0; i < map.partitions(); ++i) map.replicas(i) = {kW1, kW2};
    }
  }

  Rounds rounds{member};
};

TEST_F(Replication, ARoundReachesAllOwnersUnderItsEpochAndIsThenConfirmed) {
  const std::shared_ptr<const GraphEpoch> graph = Enter(4);
  const EdgeBatch edges = NumberedEdges(0, 100);
  ASSERT_OK(Send(*graph, edges, /*round=*/77));
  rounds.Confirm();
  EXPECT_EQ(graph->stored->snapshot()->layouts.key.rows(),
            OwnedBy(kW1, graph->state.placement, edges)[Layout::kKey].size());
  EXPECT_EQ(graph->stored->unconfirmed().Overdue(Instant::max()), std::nullopt);
  for (auto& [id, other] : peers) {
    const RecordingPeer::Record record = other.record();
    EXPECT_EQ(record.stored, OwnedBy(id, graph->state.placement, edges));
    ASSERT_EQ(record.deliveries.size(), 1U);
    EXPECT_EQ(record.deliveries[0].fence().epoch(), 4U);
    EXPECT_EQ(WorkerId{record.deliveries[0].fence().worker()}, id);
    EXPECT_THAT(record.confirmed, ElementsAre(77));
  }
}

TEST_F(Replication, OnlyTheBusyOwnerIsSentItsPartAgain) {
  peers[kW2].busy_times = 2;
  ASSERT_OK(Send(*Enter(1), NumberedEdges(0, 100)));
  EXPECT_EQ(peers[kW2].record().deliveries.size(), 3U);
  EXPECT_EQ(peers[kW3].record().deliveries.size(), 1U);
}

TEST_F(Replication, ARoundThatOneOwnerLacksFailsAndIsForwardedLater) {
  const std::shared_ptr<const GraphEpoch> graph = Enter(1);
  const EdgeBatch edges = NumberedEdges(0, 100);
  transport.StopServing("w3");
  EXPECT_THAT(Send(*graph, edges, /*round=*/77), Fails(StatusCode::kUnavailable, "worker w3"));
  transport.Serve("w3", peers[kW3].handlers);
  rounds.Confirm();
  rounds.ForwardOverdue();
  EXPECT_THAT(peers[kW2].record().confirmed, IsEmpty());
  EXPECT_THAT(peers[kW3].record().stored, IsEmpty()) << "it is not overdue yet";

  clock.Advance(std::chrono::seconds(4));
  rounds.ForwardOverdue();
  Holdings forwarded = peers[kW3].record().stored;
  Holdings here = OwnedBy(kW1, graph->state.placement, edges);
  size_t shared = 0;
  for (const auto& [layout, numbers] : OwnedBy(kW3, graph->state.placement, edges)) {
    for (const Micros number : numbers) {
      const bool is_here = here[Layout::kKey].contains(number) || here[Layout::kSpace].contains(number);
      EXPECT_EQ(forwarded[layout].contains(number), is_here) << number;
      shared += is_here ? 1 : 0;
    }
  }
  EXPECT_GT(shared, 0U);
  EXPECT_EQ(graph->stored->unconfirmed().Overdue(Instant::max()), std::nullopt);
}

TEST_F(Replication, ARoundOfAnEpochThatHasPassedIsNotStored) {
  const std::shared_ptr<const GraphEpoch> old = Enter(1);
  Enter(2);
  EXPECT_THAT(Send(*old, NumberedEdges(0, 100)), Fails(StatusCode::kAborted, "epoch 1 has passed"));
  EXPECT_EQ(old->stored->snapshot()->layouts.key.rows(), 0U);
}

TEST_F(Replication, AWriteThatWouldReachOneWorkerIsRefused) {
  PutAllOnTheFirstTwo();
  state.workers.at(kW2).down = state.workers.at(kW3).down = true;
  partition::DropAbsent(graph_state(), state);
  EXPECT_THAT(Send(*Enter(2), NumberedEdges(0, 10)), Fails(StatusCode::kUnavailable, "needs two workers"));
}

TEST_F(Replication, AMoveSendsTheNewOwnerItsShareAndTheOldOwnersNothing) {
  PutAllOnTheFirstTwo();
  const EdgeBatch edges = NumberedEdges(0, 300);
  ASSERT_OK(Send(*Enter(1), edges));
  graph_state().target = ClusterOfThree(3).graphs.at("g")->placement;
  graph_state().phase = Phase::kCopying;
  graph_state().moving_since = 2;
  Enter(2);
  EXPECT_THAT(Copy(1), Fails(StatusCode::kAborted, "called off"));
  ASSERT_OK(Copy(2));
  EXPECT_EQ(peers[kW3].record().stored, OwnedBy(kW3, graph_state().target, edges));
  EXPECT_EQ(peers[kW2].record().deliveries.size(), 1U);
}

TEST_F(Replication, ACatchUpSendsWhatWasMissedAndNoMoreEvenAfterAFlush) {
  PutAllOnTheFirstTwo();
  ASSERT_OK(Send(*Enter(1), NumberedEdges(0, 100)));
  state.epoch = 2;
  state.workers.at(kW2).down = true;
  partition::DropAbsent(graph_state(), state);
  const std::shared_ptr<const GraphEpoch> degraded = Enter(2);
  ASSERT_OK(Send(*degraded, NumberedEdges(100, 100)));
  ASSERT_OK(degraded->stored->Flush());
  EXPECT_EQ(peers[kW2].record().stored[Layout::kKey].size(), 100U);

  state.epoch = 3;
  state.workers.at(kW2).down = false;
  partition::BeginCatchUp(graph_state(), state);
  Enter(3);
  ASSERT_OK(Copy(3));
  EXPECT_EQ(peers[kW2].record().stored, OwnedBy(kW2, graph_state().target, NumberedEdges(0, 200)));
}

}  // namespace
}  // namespace past::worker
