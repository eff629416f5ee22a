// How much each worker's directory is known to hold. A directory that holds less is an older copy.
#pragma once

#include <map>

#include "base/mutex.h"
#include "past/cluster/v1/state.pb.h"
#include "wire/cluster_state.h"

namespace past::wire {

// The highest position that has been seen of each worker. Any number of threads may share it.
class StorePositions {
 public:
  // True if the position is further than any seen before.
  bool Note(const peer::StorePosition& position);

  // Whether the worker is known to have stored more than `position` says.
  bool KnowsMoreThan(const peer::StorePosition& position, WorkerId worker, const ClusterState& state) const;

  // Forgets the workers that have left, and the graphs that were dropped.
  void Prune(const ClusterState& state);

  void AddTo(peer::Report& report) const;

 private:
  mutable Mutex mutex_;
  std::map<WorkerId, peer::StorePosition> positions_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::wire
