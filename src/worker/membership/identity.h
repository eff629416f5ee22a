// What a worker's directory says about itself: whose it is, and what it last knew of its cluster.
#pragma once

#include <string>
#include <vector>

#include "graphstore/graph_store.h"
#include "past/cluster/v1/coordinator.pb.h"
#include "wire/store_positions.h"

namespace past::worker {

// A directory that was wiped gets a new identity.
struct Identity {
  std::string id;
  std::string cluster;  // Empty until it has joined one.
  bool standalone = false;

  // The last state that it stored.
  std::shared_ptr<const ClusterState> state = std::make_shared<const ClusterState>();
  wire::JournalSize journal;

  // For coordinator/directory_check.h. A single server needs none of them.
  std::vector<uint64_t> runs;  // Oldest first, and ending with this one.
  peer::StorePosition opened;
  bool accept_older_copy = false;
};

// Loads the identity, or makes one for a new directory, and begins a run. FAILED_PRECONDITION if the directory is a
// coordinator's, or if a worker's directory is opened as a single server's or the reverse: a worker holds only a part
// of each graph.
StatusOr<Identity> LoadIdentity(graphstore::GraphStore& store, bool standalone, Formats formats);

// Stores the state, and then updates `identity`. `changes` lead to it from the last one, or else are empty.
Status SaveState(graphstore::Database& database, std::shared_ptr<const ClusterState> state,
                 const google::protobuf::RepeatedPtrField<peer::StateChange>& changes, Identity& identity);
StatusOr<ClusterState> LastState(graphstore::Database& database);

// How far the store has got in these graphs. The caller says whose it is.
peer::StorePosition PositionOf(graphstore::GraphStore& store,
                               std::span<const std::shared_ptr<graphstore::Graph>> graphs);

// Deletes what a worker that has left its cluster holds of it. With `forget` the directory also loses its identity.
Status Evict(graphstore::GraphStore& store, const peer::Eviction& eviction, bool forget);

}  // namespace past::worker
