// Leases, epochs, rounds in flight and the heartbeat.
#include "base/parallel.h"
#include "worker/membership/heartbeat.h"
#include "worker/one_member.h"

namespace past::worker {
namespace {

using std::chrono::seconds;
using Epochs = OneMember;
using InFlight = OneMember;
using Heartbeats = OneMember;

TEST_F(Epochs, NothingIsServedBeforeALeaseOrAfterIt) {
  EXPECT_THAT(member.epochs.Current(Impatient()), Fails(StatusCode::kCancelled, ""));
  const GraphEpochPtr graph = Enter(3);
  clock.Advance(kLease - Duration(1));
  EXPECT_EQ(Must(member.epochs.Current(Impatient()))->state->epoch, 3U);
  EXPECT_OK(member.epochs.CheckStillIn(*graph));
  EXPECT_FALSE(member.epochs.ShouldGiveUpOn(kW2));

  clock.Advance(Duration(1));
  EXPECT_THAT(member.epochs.Current(Impatient()), Fails(StatusCode::kCancelled, ""));
  EXPECT_THAT(member.epochs.CheckStillIn(*graph), Fails(StatusCode::kUnavailable, "lease"));
  EXPECT_TRUE(member.epochs.ShouldGiveUpOn(kW2));
  EXPECT_NE(member.epochs.latest(), nullptr);
}

TEST_F(Epochs, ANewEpochAbortsReadsOfTheOldAndEndsTheWaitForADroppedWorker) {
  const GraphEpochPtr graph = Enter(3);
  state.workers.at(kW3).down = true;
  Enter(4);
  EXPECT_THAT(member.epochs.CheckStillIn(*graph), Fails(StatusCode::kAborted, "epoch 3 has passed"));
  EXPECT_TRUE(member.epochs.ShouldGiveUpOn(kW3));
  EXPECT_FALSE(member.epochs.ShouldGiveUpOn(kW2));
}

TEST_F(Epochs, AtLeastWaitsForTheEpoch) {
  Enter(3);
  EXPECT_THAT(member.epochs.AtLeast(4, Impatient()), Fails(StatusCode::kCancelled, ""));
  const Thread heartbeat([&] { Enter(5); });
  EXPECT_EQ(Must(member.epochs.AtLeast(4, StopSignal()))->state->epoch, 5U);
}

TEST_F(Epochs, AnOlderStateIsNotAdopted) {
  Enter(3);
  state.epoch = 2;
  peer::HeartbeatResponse older;
  wire::ToWire(state, *older.mutable_state());
  EXPECT_THAT(Adopt(older, {}, identity, member), Fails(StatusCode::kUnavailable, "does not follow"));
}

TEST_F(Epochs, AGraphIsDeletedOnlyIfTheStateListsItAsDropped) {
  const graphstore::GraphId id{Enter(1)->state.id};
  state.graphs.clear();
  EXPECT_EQ(Enter(2), nullptr);
  EXPECT_NE(store->Find(id), nullptr);
  state.dropped_graphs = {static_cast<uint64_t>(id)};
  Enter(3);
  EXPECT_EQ(store->Find(id), nullptr);
}

TEST_F(Epochs, RetryRepeatsOnlyWhatAnotherEpochMayCure) {
  Enter(1);
  const std::vector<Status> outcomes = {EpochHasPassed(1), Error(StatusCode::kUnavailable, "down"), Invalid("bad")};
  size_t tries = 0;
  EXPECT_THAT(member.epochs.Retry(StopSignal(), [&] { return outcomes.at(tries++); }), Fails(kInvalid, "bad"));

  tries = 0;
  clock.Advance(kLease);
  EXPECT_THAT(member.epochs.Retry(StopSignal(), [&] { return outcomes.at(tries++); }),
              Fails(StatusCode::kUnavailable, "epoch 1 has passed"));
  EXPECT_EQ(tries, 1U) << "without a lease there is no second try";
}

TEST_F(InFlight, AMoveWaitsForRoundsOfEarlierEpochsAndNoNewOneBegins) {
  const GraphEpochPtr first = Enter(1);
  InFlightRounds::Permit early = Must(member.in_flight.BeginStoring(*first));
  const GraphEpochPtr second = Enter(2);
  EXPECT_THAT(member.in_flight.BeginStoring(*first), Fails(StatusCode::kAborted, "epoch 1"));
  const InFlightRounds::Permit current = Must(member.in_flight.BeginStoring(*second));
  EXPECT_THAT(member.in_flight.AwaitStoredBefore("g", 2, Impatient()), Fails(StatusCode::kCancelled, ""));
  EXPECT_OK(member.in_flight.AwaitStoredBefore("other", 2, Impatient()));
  early.reset();
  EXPECT_OK(member.in_flight.AwaitStoredBefore("g", 2, Impatient()));
}

TEST_F(InFlight, AHoldWaitsForTheRoundsOfItsGraphAndKeepsNewOnesBack) {
  Enter(1);
  InFlightRounds::Permit sending = Must(member.in_flight.BeginSending("g", Impatient()));
  EXPECT_OK(member.in_flight.AwaitIdleIfHeld("g", Impatient()));
  graph_state().held_since = 2;
  Enter(2);
  EXPECT_THAT(member.in_flight.BeginSending("g", Impatient()), Fails(StatusCode::kCancelled, ""));
  const InFlightRounds::Permit elsewhere = Must(member.in_flight.BeginSending("other", Impatient()));
  EXPECT_THAT(member.in_flight.AwaitIdleIfHeld("g", Impatient()), Fails(StatusCode::kCancelled, ""));
  sending.reset();
  EXPECT_OK(member.in_flight.AwaitIdleIfHeld("g", Impatient()));

  graph_state().held_since = 0;
  const Thread release([&] { Enter(3); });
  EXPECT_OK(member.in_flight.BeginSending("g", StopSignal()));
}

TEST_F(Epochs, ATaskOfThePoolForComputingCannotCallAPeer) {
  const auto call = [&](size_t) {
    peer::ConfirmResponse response;
    return transport.Call("w2", peer::ConfirmRequest(), response, Duration::max());
  };
  EXPECT_THAT(ParallelFor(1, call), Fails(StatusCode::kInternal, "pool for computing"));
  EXPECT_THAT(ParallelFor(9, call), Fails(StatusCode::kInternal, "pool for computing"));
  EXPECT_OK(ParallelForBlocking(9, call));
}

// A coordinator that answers each heartbeat as it is told.
wire::Handlers Answering(const std::function<Status(peer::HeartbeatResponse&)>& answer) {
  wire::Handlers handlers("past.cluster.v1.CoordinatorService");
  handlers.Add([answer](const peer::HeartbeatRequest&, peer::HeartbeatResponse& response, const StopSignal&) {
    return answer(response);
  });
  return handlers;
}

TEST_F(Heartbeats, TheLeaseCountsFromBeforeTheCall) {
  bool answered = false;
  const wire::Handlers slow = Answering([&](peer::HeartbeatResponse& response) {
    if (std::exchange(answered, true)) return Error(StatusCode::kUnavailable, "gone");
    clock.Advance(seconds(4));
    wire::ToWire(state, *response.mutable_state());
    response.set_lease_us(Duration(kLease).count());
    return OkStatus();
  });
  transport.Serve("coordinator", slow);
  Heartbeat heartbeat(member, identity, {});
  ASSERT_OK(heartbeat.Start("w1", "", seconds(60)));
  EXPECT_OK(member.epochs.CheckLease());
  clock.Advance(seconds(1));
  EXPECT_THAT(member.epochs.CheckLease(), Fails(StatusCode::kUnavailable, "lease"));
}

TEST_F(Heartbeats, AnEvictionIsFinal) {
  const wire::Handlers evicting = Answering([](peer::HeartbeatResponse& response) {
    response.mutable_eviction()->set_replaced(true);
    return OkStatus();
  });
  transport.Serve("coordinator", evicting);
  Heartbeat heartbeat(member, identity, {});
  EXPECT_THAT(heartbeat.Start("w1", "", seconds(60)), Fails(StatusCode::kNotFound, "drained"));
  EXPECT_TRUE(heartbeat.eviction().value_or(peer::Eviction()).replaced());
  EXPECT_THAT(member.epochs.Current(StopSignal()), Fails(StatusCode::kUnavailable, "stopping"));
}

TEST_F(Heartbeats, TheyPassADeadCoordinatorAndFollowAStandbyToTheLeader) {
  const wire::Handlers standby = Answering([](peer::HeartbeatResponse& response) {
    response.set_leader("leader");
    return OkStatus();
  });
  const wire::Handlers leader = Answering([](peer::HeartbeatResponse& response) {
    response.set_lease_us(42);
    return OkStatus();
  });
  transport.Serve("standby", standby);
  transport.Serve("leader", leader);
  CoordinatorClient client({"dead", "standby"}, transport);
  peer::HeartbeatResponse response;
  ASSERT_OK(client.Heartbeat({}, response, StopSignal()));
  EXPECT_EQ(response.lease_us(), 42);

  ASSERT_OK(client.Call(peer::HeartbeatRequest(), response, StopSignal()));
  EXPECT_EQ(response.lease_us(), 42) << "later calls go straight to the leader";
}

TEST_F(Heartbeats, ARefusalIsPutDownToTheReleaseOnlyIfTheProtocolsDiffer) {
  wire::Handlers refusing =
      Answering([](peer::HeartbeatResponse&) { return Error(StatusCode::kFailedPrecondition, "its own reason"); });
  transport.Serve("coordinator", refusing);
  peer::HeartbeatResponse response;
  EXPECT_THAT(member.coordinator.Heartbeat({}, response, StopSignal()),
              Fails(StatusCode::kFailedPrecondition, "stop all servers"));

  refusing.Add([](const peer::GetProtocolRequest&, peer::GetProtocolResponse& version, const StopSignal&) {
    version.set_protocol(kProtocolVersion);
    return OkStatus();
  });
  EXPECT_THAT(member.coordinator.Heartbeat({}, response, StopSignal()),
              Fails(StatusCode::kFailedPrecondition, "its own reason"));
  EXPECT_THAT(CoordinatorClient({"w2"}, transport).Heartbeat({}, response, StopSignal()),
              Fails(StatusCode::kFailedPrecondition, "w2 is not a coordinator"));
}

}  // namespace
}  // namespace past::worker
