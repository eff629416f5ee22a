// Sends stored edges and objects to other owners, in a move or a repair.
#pragma once

#include <functional>

#include "graphstore/scan/scan.h"
#include "past/v1/cluster.pb.h"
#include "worker/membership/member.h"
#include "worker/replication/router.h"

namespace past::worker {

// It sends at a bounded rate. When the epoch changes it goes on if `still_wanted` holds, and otherwise is ABORTED.
class Replicator {
 public:
  struct Options {
    uint64_t edges_per_second = ~uint64_t{0};
    // If it is empty, sending goes on while the graph's placement and target stay the same.
    std::function<bool(const GraphState&)> still_wanted;
    bool is_move = false;
  };

  // What it sends must come from `snapshot`, or be newer. It adds to `moved`.
  Replicator(Member& member, const GraphState& graph, const graphstore::Snapshot& snapshot, Options options,
             const StopSignal& stop, v1::Movement& moved);

  // Reads each piece with its properties, and sends what `route` makes of it.
  Status SendEach(const graphstore::Scan& scan,
                  const std::function<void(const graphstore::SortedEdges&, ReplicaBatches&)>& route);
  Status SendEach(const graphstore::ObjectTable& objects,
                  const std::function<void(const graphstore::StampedObject&, ReplicaBatches&)>& route);

 private:
  Status SendIfFull();
  Status Send();
  std::pair<size_t, size_t> Pending() const;  // Rows and bytes.

  Member& member_;
  const GraphState& graph_;
  const uint64_t erased_;
  const Options options_;
  const StopSignal& stop_;
  v1::Movement& moved_;
  const Instant began_;
  ReplicaBatches batches_;
};

}  // namespace past::worker
