// Sending stored edges and objects to other owners: in a move, or to mend a copy.
#pragma once

#include <functional>

#include "graphstore/scan/scan.h"
#include "past/v1/cluster.pb.h"
#include "worker/membership/membership.h"
#include "worker/replication/router.h"

namespace past::worker {

// Sends at a bounded rate, from epoch to epoch for as long as `still_wanted` holds, and otherwise is ABORTED.
class Replicator {
 public:
  struct Terms {
    uint64_t edges_per_second = ~uint64_t{0};
    std::function<bool(const GraphState&)> still_wanted;
  };

  // What it is given comes from `snapshot`, or is later. It adds to `moved`.
  Replicator(Membership& member, const GraphState& graph, const graphstore::Snapshot& snapshot, Terms terms,
             const StopSignal& stop, v1::Movement& moved);

  // Reads each piece with its properties, and sends what `route` makes of it.
  Status SendEach(const graphstore::Scan& scan,
                  const std::function<void(const graphstore::SortedEdges&, ReplicaBatches&)>& route);
  Status SendEach(const graphstore::ObjectTable& objects,
                  const std::function<void(const graphstore::StampedObject&, ReplicaBatches&)>& route);

 private:
  Status SendIfFull();
  Status Send();
  std::pair<size_t, size_t> Load() const;  // Rows and bytes.

  Membership& member_;
  const GraphState& graph_;
  const uint64_t erased_;
  const Terms terms_;
  const StopSignal& stop_;
  v1::Movement& moved_;
  const Instant began_;
  ReplicaBatches batches_;
};

}  // namespace past::worker
