// The rounds that a worker is sending or storing now, so that a move, a purge or a hold can wait for them to end.
#pragma once

#include <memory>
#include <set>
#include <string>

#include "base/mutex.h"
#include "worker/membership/epoch_tracker.h"

namespace past::worker {

// A round checks the epoch and is registered in one step, under mutex_. So whoever has seen a newer epoch and then
// waits here either finds the round, or the round has been refused. Any number of threads may share it.
class InFlightRounds {
 public:
  // The round counts as in flight until the last copy is destroyed.
  using Permit = std::shared_ptr<void>;

  explicit InFlightRounds(EpochTracker& epochs) : epochs_(epochs) {}

  // ABORTED if the graph's epoch has passed.
  StatusOr<Permit> BeginStoring(const GraphEpoch& graph);

  // Waits while the graph is held.
  StatusOr<Permit> BeginSending(const std::string& graph, const StopSignal& stop);

  // Waits until no round of the graph from an earlier epoch is being stored.
  Status AwaitStoredBefore(const std::string& graph, uint64_t epoch, const StopSignal& stop);

  // Waits until no round is being sent on the graph, or the graph is not held.
  Status AwaitIdleIfHeld(const std::string& graph, const StopSignal& stop);

 private:
  template <typename Key>
  Permit Register(std::multiset<Key>& rounds, const Key& key) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool IsHeld(std::string_view graph) const;
  Status WaitOnce(const StopSignal& stop) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  EpochTracker& epochs_;
  Mutex mutex_;
  CondVar ended_;
  std::multiset<std::pair<std::string, uint64_t>> storing_ ABSL_GUARDED_BY(mutex_);  // Their graphs and epochs.
  std::multiset<std::string> sending_ ABSL_GUARDED_BY(mutex_);                       // Their graphs.
};

}  // namespace past::worker
