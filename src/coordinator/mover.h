// Keeps the placement of every graph right for the workers that there are.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "coordinator/registry.h"
#include "coordinator/removal_timers.h"
#include "coordinator/skew_watch.h"

namespace past::coordinator {

// One thread drops workers whose leases run out, lets those that return catch up, replaces those that stay away, gives
// newcomers their share, empties those that drain and levels skew. All but the first are the same move; see Phase. What
// it needs to carry on is in the state, so the next leader can.
class Mover {
 public:
  explicit Mover(Registry& registry);
  ~Mover();

  // Both return when the work is done, or with the failure of `stop` while the work goes on.
  StatusOr<v1::Movement> Rebalance(const StopSignal& stop);
  StatusOr<v1::Movement> Drain(const std::string& name_or_address, const StopSignal& stop);

  // In this term.
  v1::Movement moved();

 private:
  // What the moves under way were planned for.
  struct Purpose {
    uint64_t request = 0;
    std::set<WorkerId> joining;
    std::map<std::string, PerLayout<std::map<WorkerId, double>>> loads;  // For each graph that moves.
  };

  void Run(const std::stop_token& stop);

  // True if there is more to do at once.
  StatusOr<bool> Step();
  Status SettleAndDrop(ClusterState& state);
  Status Copy(const ClusterState& state);
  Status CatchUp();
  Status Plan(const ClusterState& state);
  bool IsGone(const ClusterState& state, WorkerId worker) const;
  bool NeedsMove(const ClusterState& state, const GraphState& graph, const std::set<WorkerId>& joining, bool requested);
  Status Conclude(const Purpose& purpose);
  StatusOr<v1::Movement> Await(const std::function<bool(bool served)>& done, const v1::Movement& before,
                               const StopSignal& stop);

  Registry& registry_;
  StopSignal stopping_;
  SkewWatch skew_;
  RemovalTimers removal_timers_;
  std::optional<Purpose> purpose_;
  std::map<WorkerId, Instant> down_since_;
  std::set<std::pair<uint64_t, WorkerId>> caught_up_;  // Graphs, and workers that have their old share of them again.

  std::mutex mutex_;  // For all that follows.
  std::condition_variable_any changed_;
  uint64_t requested_ = 0;
  uint64_t served_ = 0;
  v1::Movement moved_;
  std::jthread thread_;
};

}  // namespace past::coordinator
