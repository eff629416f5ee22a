// The worker's side of noticing an older copy of a directory; see coordinator/directory_check.h.
#pragma once

#include "wire/store_positions.h"
#include "worker/membership/epoch.h"
#include "worker/membership/identity.h"

namespace past::worker {

// Says how far this worker's store has got, and remembers what other workers have said of theirs. Any number of threads
// may share it.
class PositionTracker {
 public:
  PositionTracker(graphstore::GraphStore& store, const Identity& identity)
      : store_(store), run_(identity.runs.empty() ? 0 : identity.runs.back()) {}

  // UNAVAILABLE until the coordinator has found this run's directory to be the current one. Until then the worker must
  // neither store nor pass on anything.
  Status CheckAdmitted(const Epoch& epoch) const;

  // This worker's position, in some graphs. Empty for a single server, and until it is admitted.
  peer::StorePosition Own(const Epoch& epoch, std::span<const std::shared_ptr<graphstore::Graph>> graphs) const;

  // The positions of the others.
  void Note(const peer::StorePosition& position) { others_.Note(position); }
  wire::StorePositions& others() { return others_; }

  // For one thread.
  Status Load();
  void SaveIfChanged();
  void Prune(const ClusterState& state);

 private:
  graphstore::GraphStore& store_;
  const uint64_t run_;
  wire::StorePositions others_;
  uint64_t saved_mark_ = 0;
};

}  // namespace past::worker
