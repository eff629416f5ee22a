// Opens whole graphs for queries, wherever in the cluster their edges are.
#pragma once

#include <memory>
#include <string>

#include "worker/assets/asset_replicator.h"
#include "worker/reads/cluster_shard.h"

namespace past::worker {

// A whole graph, for one query.
struct GraphReader {
  GraphSettings settings;
  std::shared_ptr<const graphstore::Catalogue> catalogue;
  std::unique_ptr<query::Shard> shard;
};

// Any number of threads may share it. An unknown graph is NOT_FOUND.
class GraphReaders {
 public:
  GraphReaders(Member& member, ClusterShards& shards, AssetReplicator& assets)
      : member_(member), shards_(shards), assets_(assets) {}

  StatusOr<GraphReader> Read(const std::string& graph, const StopSignal& stop);

  // Narrows the graph's shard to the objects that these groups have now, if any are named. NOT_FOUND if one has none.
  Status NarrowToGroups(const std::string& graph, const std::vector<std::string>& groups, query::Shard& shard,
                        const StopSignal& stop);

  // Passes on the outcome of a query. If that met damage, it repairs it, and is UNAVAILABLE so that the client retries.
  Status AfterReading(const std::string& graph, Status outcome, const StopSignal& stop);

  // See the methods of AssetReplicator.
  Status LendRoads(const std::string& graph, query::QueryContext& context);
  StatusOr<uint64_t> AssetBytes(const std::string& graph, const StopSignal& stop);

 private:
  Member& member_;
  ClusterShards& shards_;
  AssetReplicator& assets_;
};

}  // namespace past::worker
