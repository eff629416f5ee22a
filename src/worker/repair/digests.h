// A worker's part in comparing copies and layouts. See Pin, Digest and Spread in peer.proto.
//
// Copies cut their blocks differently, so what is compared is a sum of the hashes of distinct edges. There is one for
// each cell: the edges that have the same owners in the key layout and the same in the space layout.
#pragma once

#include <map>

#include "base/mutex.h"
#include "worker/membership/member.h"

namespace past::worker {

// Any number of threads may share it.
class Digests {
 public:
  explicit Digests(Member& member) : member_(member) {}

  Status Pin(GraphEpochPtr graph, uint64_t token);
  Status Digest(uint64_t token, const StopSignal& stop, peer::DigestResponse& response);

  // Releases the snapshots that no Digest has asked for within 30 seconds.
  void DropStale();

 private:
  struct Pinned {
    GraphEpochPtr graph;
    std::shared_ptr<const graphstore::Snapshot> snapshot;
    Instant since;
  };

  Member& member_;
  Mutex mutex_;
  std::map<uint64_t, Pinned> pinned_ ABSL_GUARDED_BY(mutex_);
};

using ReplicaSetPair = std::pair<ReplicaSet, ReplicaSet>;

// Who holds a cell's edges, and in which layout. A holder that lacks older spares is left out.
std::vector<std::pair<WorkerId, Layout>> HoldersOf(const ReplicaSetPair& cell, const Placement& placement);

void ToWire(const ReplicaSetPair& cell, peer::Cell& out);
ReplicaSetPair FromWire(const peer::Cell& cell);

// Adds what is wrong with blocks of a layout, up to a hundred.
void AddFindings(Layout layout, std::span<const std::string> findings, peer::Findings& out);

Status Spread(Member& member, const GraphEpoch& graph, const peer::SpreadRequest& request, const StopSignal& stop);

}  // namespace past::worker
