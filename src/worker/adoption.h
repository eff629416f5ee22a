// Bringing a worker's store into line with the state of its cluster.
#pragma once

#include <string>

#include "graphstore/graph_store.h"
#include "wire/peers.h"
#include "worker/epoch.h"

namespace past {

// Who a data directory is. A directory that was wiped is somebody new.
struct Identity {
  std::string id;
  std::string cluster;  // Empty until it has joined one.
  uint64_t epoch = 0;   // The last that it adopted.
  bool standalone = false;
};

// Makes one up for a new directory. FAILED_PRECONDITION if the directory has been used the other way, since a worker
// holds only a part of each graph, or by a coordinator.
StatusOr<Identity> LoadIdentity(Database& database, const std::string& directory, bool standalone);

// Creates and drops graphs, brings their catalogues and removals up to date, tells merges what to keep, and stores the
// state.
StatusOr<std::shared_ptr<const Epoch>> Adopt(const peer::ClusterState& sent, Identity& identity, GraphStore& store,
                                             Peers& peers, const StopSignal& stop);

// The one that Adopt last stored.
StatusOr<peer::ClusterState> LastState(Database& database);

peer::Report ReportOf(const GraphStore& store, uint64_t epoch);

}  // namespace past
