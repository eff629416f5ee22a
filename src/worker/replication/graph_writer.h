// Writes edges, objects and locations to the workers that own them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "ingest/ingest_store.h"
#include "worker/reads/cluster_shard.h"
#include "worker/replication/rounds.h"

namespace past::worker {

class PendingWriter;

// A write creates its graph, and is tried again if the epoch changes. Any number of threads may share it.
class GraphWriter final : public ingest::Owners {
 public:
  GraphWriter(Member& member, ClusterShards& shards, Rounds& rounds, PendingWriter& pending)
      : member_(member), shards_(shards), rounds_(rounds), pending_(pending) {}

  // Unless `backup` is 0, these are for a graph that is being restored from that backup.
  Status Store(const std::string& graph, const ingest::Round& round) override { return Store(graph, round, 0); }
  Status Store(const std::string& graph, const ingest::Round& round, uint64_t backup);
  Status PutObjects(const std::string& graph, std::span<const graphstore::StampedObject> objects,
                    const StopSignal& stop, uint64_t backup = 0);

  StatusOr<Receipt> PutLocations(const std::string& graph, const std::vector<LocationRow>& rows, OnBadRow on_bad_row,
                                 const StopSignal& stop);

 private:
  Member& member_;
  ClusterShards& shards_;
  Rounds& rounds_;
  PendingWriter& pending_;
};

}  // namespace past::worker
