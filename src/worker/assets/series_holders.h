// Which workers hold the partitions of a graph's series, and the shards of its oracle.
#pragma once

#include "worker/membership/epoch.h"

namespace past::worker {

// The workers stand in a ring, in which zones alternate. The partitions are dealt round it, and each is held by
// `copies` neighbours. A worker that is down keeps its place while its edges are reserved for it, and the next one
// stands in. It follows from the state alone, so nothing is recorded. A worker deletes a file that it no longer has to
// hold only after the holders have confirmed theirs; see AssetReplicator::DropSurplus.
class SeriesHolders {
 public:
  explicit SeriesHolders(const GraphEpoch& graph);

  size_t workers() const { return ring_.size(); }

  // Those that are up, of which the first answers queries.
  ReplicaSet Of(uint32_t partition) const;

  // Every worker holds the files that belong to no partition.
  bool Holds(WorkerId worker, std::optional<uint32_t> partition) const {
    return !partition || Has(Of(*partition), worker);
  }

 private:
  struct Seat {
    WorkerId worker = kNoWorker;
    bool is_up = false;
  };

  std::vector<Seat> ring_;
  size_t copies_;
  size_t start_;  // So that the small series of many graphs do not all lie on the first workers.
};

}  // namespace past::worker
