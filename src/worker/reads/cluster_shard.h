// A whole graph, over all the workers that hold it.
#pragma once

#include <map>
#include <memory>

#include "base/mutex.h"
#include "query/filter/kind_cache.h"
#include "worker/membership/member.h"
#include "worker/repair/repairer.h"

namespace past::worker {

class AssetReplicator;

// Makes the shards that this worker's queries read. Any number of threads may share it.
class ClusterShards {
 public:
  ClusterShards(Member& member, Repairer& repairer, query::MemoryBudget& budget)
      : member_(member), repairer_(repairer), budget_(budget), kinds_(member.clock) {}

  // A shard of the whole graph. It sends each request to the readers of the partitions concerned, and merges their
  // answers. It follows the cluster from epoch to epoch, and is UNAVAILABLE if a partition has no reader and the other
  // layout is not whole.
  std::unique_ptr<query::Shard> Whole(const GraphEpochPtr& graph);

  // What this worker reads in the graph's epoch; ABORTED if that has passed. `whole` must outlive it.
  StatusOr<std::unique_ptr<query::Shard>> Own(const GraphEpoch& graph, WorkerId preferred, query::Shard* whole) const;

  // Answers the request of another worker's Whole shard, for any kernel.
  Status Serve(const GraphEpochPtr& graph, const peer::ReadRequest& request, AssetReplicator& assets,
               const StopSignal& stop, peer::ReadResponse& response);

  Repairer& repairer() const { return repairer_; }
  size_t query_bytes() const { return budget_.allowance(); }

 private:
  class ScatterGatherShard;
  struct KnownSummary {
    Instant taken;
    query::ShardSummary summary;
  };

  Member& member_;
  Repairer& repairer_;
  query::MemoryBudget& budget_;
  query::KindCache kinds_;
  Mutex mutex_;
  std::map<uint64_t, KnownSummary> summaries_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::worker
