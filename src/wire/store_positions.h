// How much each worker's directory is known to hold. An older copy of one gives itself away by holding less.
#pragma once

#include <map>
#include <mutex>

#include "past/cluster/v1/state.pb.h"
#include "wire/cluster_state.h"

namespace past::wire {

// The highest position that has been seen of each worker. Any number of threads may share it.
class StorePositions {
 public:
  // Says whether that was news.
  bool Note(const peer::StorePosition& position);

  // Whether the worker is known to have stored more than `position` says.
  bool KnowsMoreThan(const peer::StorePosition& position, WorkerId worker, const ClusterState& state) const;

  // Forgets the workers that have left, and the graphs that were dropped.
  void Prune(const ClusterState& state);

  void AddTo(peer::Report& report) const;

 private:
  mutable std::mutex mutex_;
  std::map<WorkerId, peer::StorePosition> positions_;
};

}  // namespace past::wire
