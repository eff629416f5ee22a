// Adapts the placement of every graph as workers join, fail, return and leave.
//
// A move changes the owners of partitions while reads and writes go on. It takes three epochs; see Phase. The
// invariants:
//
// 1. From kCopying until the move is settled, writes go to the owners under both placements. So the move can be called
//    off, by going back to the old placement, at any time before kSwitching.
// 2. kSwitching is stored only after every source has copied. A source first waits for its rounds of earlier epochs, so
//    each edge is in its snapshot or was written to the new owners directly; see worker/replication/moving.cc.
// 3. The move is settled only after kSwitching has been published. So no worker reads from an old owner that writes no
//    longer reach.
// 4. Losing a worker calls off every move in kCopying, since what that worker sent or received may be incomplete.
//
// A catch-up is a move back to the placement from before a worker was dropped; see partition/absence.h.
#pragma once

#include "base/thread.h"
#include "coordinator/registry.h"
#include "coordinator/removal_timers.h"
#include "coordinator/skew_monitor.h"

namespace past::coordinator {

// Drops workers that have failed, lets returning workers catch up, replaces those that stay down, gives new workers
// their share, empties draining workers, and reduces skew. All but the first are moves. Their progress is in the
// cluster's state, so the next leader can continue them.
class Mover {
 public:
  explicit Mover(Registry& registry) : registry_(registry) {}
  ~Mover() { stopping_.Raise(); }

  // Calls Step, and probes silent workers, on threads of their own from now on.
  void Start();

  // Does the next thing that is due. True if there is more to do at once. For one thread, and not after Start.
  StatusOr<bool> Step();

  // Both return when the work is done. If `stop` fails first, they return its status, and the work continues.
  Status Rebalance(const StopSignal& stop, v1::Movement& moved);
  Status Drain(const std::string& name_or_address, const StopSignal& stop, v1::Movement& moved);

  // All that has moved in this term.
  v1::Movement total_moved();

 private:
  // What the moves under way were planned for.
  struct MovePlan {
    uint64_t request = 0;
    std::set<WorkerId> joining;
    std::map<std::string, PerLayout<std::map<WorkerId, double>>> loads;  // For each graph that moves.
  };

  // What follows from a graph's placement and the workers alone, as of the graph's epoch.
  struct Diagnosis {
    uint64_t epoch = 0;
    std::set<WorkerId> missing;
    bool needs_repair = false;
  };

  // The last time that there was nothing to do.
  struct Lull {
    Registry::State state;
    uint64_t report_changes = 0;
    Instant until;
  };

  Duration StepWhileDue();
  Duration Probe();
  bool IsLull();

  Status SettleAndDrop(ClusterState& state);
  Status Copy(const ClusterState& state);
  Status CatchUp();
  Status Plan(const ClusterState& state);
  bool IsDueForReplacement(const ClusterState& state, WorkerId worker) const;
  bool NeedsMove(const ClusterState& state, const GraphState& graph, std::span<const partition::Candidate> workers,
                 const Reports& reports, const MovePlan& plan, bool requested);
  Status FinishPlan(const MovePlan& plan);
  // Requests a rebalance, and waits until `done` returns true. Its argument says whether the rebalance has finished.
  Status Await(const std::function<bool(bool served)>& done, const v1::Movement& before, const StopSignal& stop,
               v1::Movement& moved);

  Registry& registry_;
  StopSignal stopping_;
  SkewMonitor skew_{registry_.options()};
  RemovalTimers removal_timers_{*registry_.options().clock};
  std::optional<MovePlan> plan_;
  std::optional<Lull> lull_;
  std::map<uint64_t, Diagnosis> diagnoses_;  // By graph.
  uint64_t dropped_up_to_ = 0;               // A graph that has not changed since this epoch has no owner to drop.
  std::map<WorkerId, Instant> down_since_;
  std::set<std::pair<uint64_t, WorkerId>> caught_up_;  // Graphs, and workers that have their old share of them again.

  Mutex mutex_;
  CondVar changed_;
  uint64_t requested_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t served_ ABSL_GUARDED_BY(mutex_) = 0;
  v1::Movement moved_ ABSL_GUARDED_BY(mutex_);
  PeriodicTask task_;
  PeriodicTask prober_;
};

}  // namespace past::coordinator
