// Moves, drops and catch-up, one step at a time.
#include "coordinator/mover.h"

#include "coordinator/fake_cluster.h"

namespace past::coordinator {
namespace {

using testing::ElementsAre;

class MoverTest : public FakeCluster {
 protected:
  void SetUp() override {
    Join(3);
    CreateGraph();
    Settle();
  }

  void Settle() {
    while (Must(mover.Step())) {
    }
  }

  void Silence(WorkerId lost, const std::vector<WorkerId>& others) {
    transport.StopServing(worker(lost).heartbeat.address());
    Pass(2 * options.lease, others);
  }

  void BringBack(WorkerId id) {
    transport.Serve(worker(id).heartbeat.address(), worker(id).handlers);
    Must(Beat(worker(id)));  // The first brings it the state.
    ASSERT_GT(Must(Beat(worker(id))).lease_us(), 0);
  }

  Mover mover{*registry};
};

TEST_F(MoverTest, ANewWorkerGetsItsShareInThreeEpochsAndReadsSwitchOnlyAfterTheCopy) {
  const Placement before = graph().placement;
  Join(1);
  EXPECT_TRUE(registry->state()->workers.at(kW4).joining);

  ASSERT_OK(mover.Step());
  const GraphState copying = graph();
  EXPECT_EQ(copying.phase, Phase::kCopying);
  EXPECT_EQ(copying.for_reads(), before);
  EXPECT_TRUE(copying.target.Owners().contains(kW4));
  EXPECT_TRUE(worker(kW1).copies.empty());

  ASSERT_OK(mover.Step());
  EXPECT_EQ(graph().phase, Phase::kSwitching);
  EXPECT_EQ(graph().for_reads(), copying.target);
  for (const WorkerId source : {kW1, kW2, kW3}) {
    ASSERT_EQ(worker(source).copies.size(), 1U);
    EXPECT_EQ(worker(source).copies[0].moving_since(), copying.moving_since);
  }
  EXPECT_EQ(mover.total_moved().edges(), 30U);

  std::vector<Phase> told;
  worker(kW1).on_sync = [&](uint64_t) {
    told.push_back(graph().phase);
    return OkStatus();
  };
  Settle();
  ASSERT_FALSE(told.empty());
  EXPECT_EQ(told[0], Phase::kSwitching) << "workers must read the new way before writes leave the old owners";
  EXPECT_EQ(graph().phase, Phase::kSettled);
  EXPECT_EQ(graph().placement, copying.target);
  EXPECT_FALSE(registry->state()->workers.at(kW4).joining);
}

TEST_F(MoverTest, ReadsDoNotSwitchWhileOneSourceCannotCopy) {
  Join(1);
  ASSERT_OK(mover.Step());
  worker(kW2).copy_status = Error(StatusCode::kInternal, "bad disk");
  EXPECT_THAT(mover.Step(), Fails(StatusCode::kInternal, "worker w2 at host2: bad disk"));
  EXPECT_EQ(graph().phase, Phase::kCopying);

  worker(kW2).copy_status = OkStatus();
  Mover successor(*registry);
  ASSERT_OK(successor.Step());
  EXPECT_EQ(graph().phase, Phase::kSwitching) << "the state alone is enough to carry on";
}

TEST_F(MoverTest, LosingTheNewOwnerCallsOffTheMove) {
  const Placement before = graph().placement;
  Join(1);
  ASSERT_OK(mover.Step());
  ASSERT_EQ(graph().phase, Phase::kCopying);
  Silence(kW4, {kW1, kW2, kW3});
  Settle();
  EXPECT_EQ(graph().phase, Phase::kSettled);
  EXPECT_EQ(graph().placement, before);
  EXPECT_TRUE(worker(kW1).copies.empty());
}

TEST_F(MoverTest, AWorkerIsNotDroppedWhileItsLeaseMayLast) {
  Pass(options.lease, {kW1, kW2});
  Settle();
  EXPECT_THAT(registry->state()->Live(), ElementsAre(kW1, kW2, kW3));
}

TEST_F(MoverTest, ASilentWorkerIsNotDroppedAheadOfOneThatProvesToBeAnOlderCopy) {
  transport.StopServing(worker(kW1).heartbeat.address());
  worker(kW3).heartbeat.set_runs(0, 2);  // Its directory has never had the run that the state names.
  Pass(options.lease / 2, {kW3, kW2});
  Pass(options.lease * 3 / 4, {kW2});
  ASSERT_TRUE(registry->HasExpired(kW1));
  Settle();
  EXPECT_THAT(registry->state()->Live(), ElementsAre(kW1, kW2, kW3));

  Pass({}, {kW3});
  Pass(options.lease / 2, {kW2});
  EXPECT_THAT(mover.Step(), Fails(StatusCode::kUnavailable, "worker w1"))
      << "it is still asked for its share of a plan";
  EXPECT_THAT(registry->state()->Live(), ElementsAre(kW1, kW2));
  Settle();
  EXPECT_THAT(registry->state()->Live(), ElementsAre(kW2));
  EXPECT_FALSE(graph().placement.Owners().contains(kW3));
}

TEST_F(MoverTest, NobodyIsDroppedIfNobodyIsHeard) {
  Pass(10 * options.lease, {});
  Settle();
  EXPECT_THAT(registry->state()->Live(), ElementsAre(kW1, kW2, kW3));
  EXPECT_TRUE(registry->IsCutOff());
}

TEST_F(MoverTest, ADroppedWorkerCatchesUpIntoThePlacesThatItLeft) {
  const Placement before = graph().placement;
  Silence(kW3, {kW1, kW2});
  Settle();
  EXPECT_THAT(graph().placement.Owners(), ElementsAre(kW1, kW2));
  EXPECT_THAT(graph().away, ElementsAre(std::pair(kW3, registry->state()->epoch)));
  EXPECT_TRUE(worker(kW1).copies.empty()) << "nothing moves while its places are kept";

  BringBack(kW3);
  ASSERT_OK(mover.Step());
  EXPECT_THAT(graph().returning, ElementsAre(kW3));
  EXPECT_THAT(graph().for_reads().Owners(), ElementsAre(kW1, kW2));
  Settle();
  EXPECT_EQ(graph().placement, before);
  EXPECT_TRUE(graph().away.empty());
  EXPECT_EQ(worker(kW1).copies.size(), 1U);
  EXPECT_FALSE(registry->state()->workers.at(kW3).joining);
}

TEST_F(MoverTest, AWorkerThatStaysAwayIsReplaced) {
  Silence(kW3, {kW1, kW2});
  Settle();
  Pass(options.replace_after - std::chrono::seconds(1), {kW1, kW2});
  Settle();
  EXPECT_EQ(graph().away.size(), 1U);

  Pass(std::chrono::seconds(1), {kW1, kW2});
  Settle();
  EXPECT_TRUE(graph().away.empty());
  for (const Layout layout : kLayouts) {
    graph().placement.maps[layout].ForEachReplicaSet(AddressSet::All(), [](const ReplicaSet& replicas) {
      EXPECT_THAT(replicas, testing::UnorderedElementsAre(kW1, kW2));
    });
  }
}

TEST_F(MoverTest, ADrainedWorkerHoldsNothingAndIsEvicted) {
  mover.Start();
  v1::Movement moved;
  EXPECT_THAT(mover.Drain("w9", StopSignal(), moved), Fails(StatusCode::kNotFound, "w9"));
  ASSERT_OK(mover.Drain("host2", StopSignal(), moved));
  EXPECT_GT(moved.edges(), 0U);
  EXPECT_THAT(graph().placement.Members(), ElementsAre(kW1, kW3));
  EXPECT_THAT(Must(Beat(worker(kW2))).eviction().graphs(), ElementsAre(graph().id));
}

}  // namespace
}  // namespace past::coordinator
