// Retention for the properties of objects.
//
// They expire once the object has no edge left, and none of them has been written since the horizon. So those that were
// loaded long ago stay for as long as the object is still seen.
#pragma once

#include <map>

#include "base/thread.h"
#include "worker/reads/cluster_shard.h"

namespace past::worker {

// Those of the objects that have no edge in `graph`.
StatusOr<std::vector<std::string>> WithoutEdges(std::vector<std::string> keys, query::Shard& graph,
                                                query::QueryContext& context);

// Removes the expired properties from this worker, and from its files.
Status ExpireObjects(ClusterShards& shards, const GraphEpochPtr& graph, const StopSignal& stop);

// Calls ExpireObjects whenever a graph's horizon has moved by a hundredth of its retention. All workers do so at the
// same points.
class ObjectExpiry {
 public:
  ObjectExpiry(Member& member, ClusterShards& shards);

  // Ends its work, once the member is stopping.
  void Stop() { task_.Stop(); }

 private:
  Duration ExpireWhatIsDue();

  Member& member_;
  ClusterShards& shards_;
  std::map<uint64_t, int64_t> done_;  // By graph, the last such point.
  PeriodicTask task_;
};

}  // namespace past::worker
