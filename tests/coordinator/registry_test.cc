// Leases, epochs and admission.
#include "coordinator/coordinator.h"
#include "coordinator/fake_cluster.h"

namespace past::coordinator {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;
using testing::HasSubstr;

using RegistryTest = FakeCluster;

Status AddBackupSet(ClusterState& state) {
  state.backup_sets.emplace_back("nightly");
  return OkStatus();
}

TEST_F(RegistryTest, ALeaseComesWithTheStateUnlessTheWorkerHasIt) {
  Join(2);
  const peer::HeartbeatResponse behind = Must(Beat(worker(kW1)));
  EXPECT_EQ(Duration(behind.lease_us()), options.lease);
  EXPECT_EQ(worker(kW1).state, *registry->state());
  ASSERT_EQ(behind.changes_size(), 1);
  EXPECT_EQ(behind.changes(0).changed().workers_size(), 1) << "only the worker that has joined";

  const peer::HeartbeatResponse current = Must(Beat(worker(kW1)));
  EXPECT_EQ(Duration(current.lease_us()), options.lease);
  EXPECT_FALSE(current.has_state());
  EXPECT_TRUE(current.changes().empty());
}

TEST_F(RegistryTest, ALeaseCountsAsExpiredOnlyAfterAMarginForClockDrift) {
  Join(2);
  Pass(options.lease + milliseconds(200), {kW2});
  EXPECT_FALSE(registry->HasExpired(kW1));
  Pass(milliseconds(100), {});
  EXPECT_TRUE(registry->HasExpired(kW1));
  EXPECT_FALSE(registry->HasExpired(kW2));
}

TEST_F(RegistryTest, ANewTermHonoursLeasesThatTheLastMayHaveGranted) {
  Join(2);
  Pass(seconds(60), {});
  BeginTerm();
  EXPECT_EQ(registry->state()->workers.size(), 2U);
  Pass(options.lease, {kW2});
  EXPECT_FALSE(registry->HasExpired(kW1));
  EXPECT_FALSE(registry->HasHeardFromAll());
  Pass(seconds(1), {kW2});
  EXPECT_TRUE(registry->HasExpired(kW1));
  EXPECT_TRUE(registry->HasHeardFromAll());
}

TEST_F(RegistryTest, OnlyAChangeThatSucceedsAndChangesSomethingTakesAnEpoch) {
  Join(1);
  EXPECT_EQ(Must(registry->Commit([](ClusterState&) { return OkStatus(); }))->epoch, 1U);
  const auto fail = [](ClusterState& next) {
    next.workers.clear();
    return Invalid("no");
  };
  EXPECT_THAT(registry->Commit(fail), Fails(kInvalid, "no"));
  EXPECT_EQ(registry->state()->workers.size(), 1U);
  EXPECT_EQ(Must(registry->Commit(AddBackupSet))->epoch, 2U);
}

TEST_F(RegistryTest, AStateThatCannotBeStoredIsNotUsedAndEndsTheTerm) {
  Join(1);
  store.save_status = Error(StatusCode::kInternal, "no answer");
  EXPECT_THAT(registry->Commit(AddBackupSet), Fails(StatusCode::kUnavailable, "no answer"));
  EXPECT_TRUE(registry->state()->backup_sets.empty());
  EXPECT_THAT(Beat(worker(kW1)), Fails(StatusCode::kUnavailable, "no longer leads"));
}

TEST_F(RegistryTest, PublishWaitsForAWorkerThatDoesNotConfirmUntilItsLeaseIsOver) {
  Join(2);
  Must(registry->Commit(AddBackupSet));
  int tries = 0;
  worker(kW2).on_sync = [&](uint64_t) {
    ++tries;
    clock.Advance(seconds(2));
    return Error(StatusCode::kUnavailable, "busy");
  };
  EXPECT_OK(registry->Publish(StopSignal()));
  EXPECT_EQ(tries, 3) << "a lease of 5 s is over after 6 s, and not after 4 s";
}

TEST_F(RegistryTest, AWorkerThatCannotBeReachedIsNotAdmitted) {
  FakeWorker hidden("hidden");
  EXPECT_THAT(Beat(hidden), Fails(StatusCode::kUnavailable, "cannot reach this worker at hidden"));
  EXPECT_TRUE(registry->state()->workers.empty());
}

TEST_F(RegistryTest, ADirectoryOfAnotherClusterOrOfARunningWorkerIsRefused) {
  Join(1);
  FakeWorker twin("host1");
  twin.heartbeat.set_address("elsewhere");
  transport.Serve("elsewhere", twin.handlers);
  EXPECT_THAT(Beat(twin), Fails(StatusCode::kFailedPrecondition, "is a copy of that of worker w1"));
  twin.heartbeat.set_cluster("other");
  EXPECT_THAT(Beat(twin), Fails(StatusCode::kFailedPrecondition, "belongs to another cluster"));
}

TEST_F(RegistryTest, ARestartedWorkerGetsALeaseOnlyOnceTheOthersHaveReported) {
  Join(2);
  clock.Advance(seconds(1));
  worker(kW1).heartbeat.add_runs(2);
  EXPECT_EQ(Must(Beat(worker(kW1))).lease_us(), 0);
  EXPECT_EQ(registry->unexamined(), std::set{kW1});
  Must(Beat(worker(kW2)));
  EXPECT_GT(Must(Beat(worker(kW1))).lease_us(), 0);
  EXPECT_EQ(registry->state()->workers.at(kW1).run, 2U);
}

TEST_F(RegistryTest, ADirectoryThatHoldsLessThanAnotherWorkerSawIsRefused) {
  Join(2);
  peer::StorePosition& seen = *worker(kW2).heartbeat.mutable_report()->add_positions();
  seen.set_worker(1);
  seen.set_records(8);
  Must(Beat(worker(kW2)));
  worker(kW1).heartbeat.add_runs(2);
  worker(kW1).heartbeat.mutable_opened()->set_records(7);

  const peer::HeartbeatResponse refused = Must(Beat(worker(kW1)));
  EXPECT_THAT(refused.refusal(), HasSubstr("older copy"));
  EXPECT_EQ(refused.lease_us(), 0);
  EXPECT_TRUE(registry->state()->workers.at(kW1).outdated);

  worker(kW1).heartbeat.set_accept_older_copy(true);
  EXPECT_GT(Must(Beat(worker(kW1))).lease_us(), 0);
}

TEST_F(RegistryTest, AStateThatWasPutBackGrantsNoLeaseToAWorkerThatKnowsALaterOne) {
  Join(1);
  const std::vector<std::string> older = store.stored;
  Must(registry->Commit(AddBackupSet));
  Must(Beat(worker(kW1)));
  store.stored = older;
  BeginTerm();
  const peer::HeartbeatResponse response = Must(Beat(worker(kW1)));
  EXPECT_TRUE(response.lacks_state());
  EXPECT_EQ(response.lease_us(), 0);
}

TEST_F(RegistryTest, AHoldExcludesAnotherAndEndsByItselfOnceNobodyAsksForIt) {
  Join(1);
  CreateGraph();
  peer::ChangeRequest hold;
  hold.mutable_hold()->set_graph("g");
  ASSERT_OK(Change(hold));
  EXPECT_THAT(Change(hold), Fails(StatusCode::kAborted, "under way"));
  worker(kW1).heartbeat.mutable_report()->add_holds("g");
  for (int i = 0; i < 5; ++i) Pass(seconds(4), {kW1});
  worker(kW1).heartbeat.mutable_report()->clear_holds();
  for (int i = 0; i < 2; ++i) Pass(seconds(4), {kW1});
  EXPECT_NE(graph().held_since, 0U);
  Pass(seconds(1), {kW1});
  EXPECT_EQ(graph().held_since, 0U);
}

TEST_F(RegistryTest, ALateHeartbeatOfAnEndedProcessIsNotTakenForAnOlderCopy) {
  Join(2);
  const peer::HeartbeatRequest late = worker(kW1).heartbeat;
  worker(kW1).heartbeat.add_runs(2);
  worker(kW1).heartbeat.mutable_report()->set_process(7);
  for (int i = 0; i < 2; ++i) Pass(milliseconds(10), {kW1, kW2});
  ASSERT_EQ(registry->state()->workers.at(kW1).run, 2U);
  for (int i = 0; i < 2; ++i) {
    peer::HeartbeatResponse response;
    EXPECT_THAT(registry->Heartbeat(late, response), Fails(StatusCode::kUnavailable, "another process"));
    Pass(milliseconds(10), {kW2});
  }
  EXPECT_FALSE(registry->state()->workers.at(kW1).outdated);
}

TEST_F(RegistryTest, ADropThatArrivesAfterItsRetryLeavesANewGraphOfThatName) {
  Join(1);
  CreateGraph();
  peer::ChangeRequest drop;
  drop.set_drop("g");
  wire::ToWire(registry->state()->version(), *drop.mutable_known());
  ASSERT_OK(Change(drop));
  CreateGraph();
  for (int term = 0; term < 2; ++term, BeginTerm()) {
    peer::ChangeResponse response;
    ASSERT_OK(ApplyChange(*registry, drop, StopSignal(), response));
    EXPECT_TRUE(response.is_overtaken());
    EXPECT_TRUE(registry->state()->graphs.contains("g"));
  }
}

TEST_F(RegistryTest, OneWorkerThatHasFailedMayBeDroppedOnceItsReadLeaseIsOver) {
  Join(4);
  Pass({}, {kW1, kW2, kW3, kW4});
  transport.StopServing(worker(kW4).heartbeat.address());
  Pass(options.lease / 20, {kW1, kW2, kW3});
  registry->ProbeSilentWorkers();
  EXPECT_FALSE(registry->MayDrop(kW4, *registry->state()));

  Pass(options.lease / 10, {kW1, kW2, kW3});
  registry->ProbeSilentWorkers();
  ClusterState state = *registry->state();
  EXPECT_TRUE(registry->MayDrop(kW4, state));
  EXPECT_FALSE(registry->MayDrop(kW1, state));
  state.workers.at(kW3).down = true;
  EXPECT_FALSE(registry->MayDrop(kW4, state)) << "two that still have leases could vouch for each other";
  Pass(options.lease, {kW1, kW2});
  EXPECT_TRUE(registry->MayDrop(kW4, state));
}

TEST_F(RegistryTest, TheStoredChangesLeadToTheStateAndAreNoLargerThanItIs) {
  Join(3);
  size_t most_stored = 0;
  for (int i = 0; i < 600; ++i) {
    peer::ChangeRequest request;
    i % 7 == 6 ? request.set_drop(fmt::format("g{}", i - 3)) : request.set_ensure(fmt::format("g{}", i));
    ASSERT_OK(Change(request));
    Must(Beat(worker(kW1)));
    most_stored = std::max(most_stored, store.stored.size());
  }
  const ClusterState state = *registry->state();
  EXPECT_EQ(worker(kW1).state, state);
  EXPECT_GT(most_stored, 2U);
  EXPECT_LT(most_stored, 600U);
  BeginTerm();
  EXPECT_EQ(*registry->state(), state);
}

TEST_F(RegistryTest, AWorkerOfAnotherProtocolIsToldToStopAllServers) {
  Coordinator coordinator(std::make_unique<MemoryMetaStore>(), transport, options);
  ASSERT_OK(coordinator.Start("", {}));
  FakeWorker joining("host1");
  transport.Serve("host1", joining.handlers);
  peer::HeartbeatResponse response;
  for (const uint32_t protocol : {0U, kProtocolVersion + 1}) {
    joining.heartbeat.set_protocol(protocol);
    EXPECT_THAT(coordinator.handlers().Handle(joining.heartbeat, response, StopSignal()),
                Fails(StatusCode::kFailedPrecondition, "stop all servers"));
  }
  joining.heartbeat.set_protocol(kProtocolVersion);
  EXPECT_OK(coordinator.handlers().Handle(joining.heartbeat, response, StopSignal()));
  coordinator.Stop();
}

}  // namespace
}  // namespace past::coordinator
