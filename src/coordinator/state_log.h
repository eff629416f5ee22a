// The state of the cluster as it is stored and as it is sent: whole now and then, and otherwise as changes.
#pragma once

#include <deque>

#include "coordinator/meta_store.h"
#include "past/cluster/v1/coordinator.pb.h"
#include "wire/cluster_state.h"

namespace past::coordinator {

// For one term, and one thread at a time.
class StateLog {
 public:
  StateLog(MetaStore& store, uint64_t term) : store_(store), term_(term) {}

  // Nothing for a new cluster.
  static StatusOr<std::optional<ClusterState>> Load(MetaStore& store, uint64_t term, Formats known);

  // `before` is the state that was last stored. After a failure, either may be.
  Status Store(const ClusterState& before, const ClusterState& after);

  // Gives a worker what leads from the state that it has stored to the current one.
  void Send(StateVersion stored, const ClusterState& current, peer::HeartbeatResponse& response) const;

 private:
  MetaStore& store_;
  const uint64_t term_;
  wire::JournalSize journal_;
  std::deque<peer::StateChange> recent_;  // They lead to the current state.
};

// The state may be in an older format than this program writes. The next commit stores it in the newer one.
StatusOr<ClusterState> Migrated(const peer::ClusterState& stored, Formats known);

}  // namespace past::coordinator
