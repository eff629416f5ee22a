// What a worker's public service needs from the workers together, of which it may be the only one.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "graphstore/object_table.h"
#include "ingest/ingest_store.h"
#include "model/removals.h"
#include "past/v1/cluster.pb.h"
#include "past/v1/service.pb.h"
#include "query/shard/kernels.h"
#include "wire/peers.h"

namespace past::worker {

class ClusterShards;
class Membership;
class AssetReplicator;
class Rounds;
// A whole graph, for one query.
struct GraphReader {
  GraphSettings settings;
  std::shared_ptr<const graphstore::Catalogue> catalogue;
  std::unique_ptr<query::Shard> shard;
};

// Any number of threads may share it. A write creates its graph; anything else on an unknown graph is NOT_FOUND.
class Cluster final : public ingest::Owners {
 public:
  Cluster(Membership& member, ClusterShards& shards, Rounds& rounds, AssetReplicator& assets)
      : member_(member), shards_(shards), rounds_(rounds), assets_(assets) {}

  // In cluster_writes.cc. With `backup`, these two are for a graph that is being restored from it.
  Status Store(const std::string& graph, const Admission& admit) override { return Store(graph, admit, 0); }
  Status Store(const std::string& graph, const Admission& admit, uint64_t backup);
  Status PutObjects(const std::string& graph, std::span<const graphstore::StampedObject> objects,
                    const StopSignal& stop, uint64_t backup = 0);
  StatusOr<Receipt> PutLocations(const std::string& graph, const std::vector<LocationRow>& rows, OnBadRow on_bad_row,
                                 const StopSignal& stop);

  // In cluster_checks.cc.
  Status Check(const std::string& graph, bool repair, const StopSignal& stop, v1::CheckResponse& response);

  // For the outcome of a query. If it met damage, that is mended, and the client told to try again.
  Status AfterReading(const std::string& graph, Status outcome, const StopSignal& stop);

  StatusOr<GraphReader> Read(const std::string& graph, const StopSignal& stop);
  Status LendRoads(const std::string& graph, query::QueryContext& context);
  StatusOr<uint64_t> AssetBytes(const std::string& graph, const StopSignal& stop);
  Status Flush(const std::string& graph, bool compact, bool purge, const StopSignal& stop);

  // On all workers that are up. See MaintainRequest in peer.proto.
  Status Maintain(const std::string& graph, cluster::v1::MaintainRequest request, const StopSignal& stop);
  Status ExpireObjects(const std::string& graph, const StopSignal& stop);

  StatusOr<GraphSettings> CreateGraph(const GraphChange& change, const StopSignal& stop);
  StatusOr<GraphSettings> UpdateGraph(const GraphChange& change, const StopSignal& stop);
  Status DropGraph(const std::string& graph, const StopSignal& stop);
  StatusOr<std::vector<GraphSettings>> ListGraphs(const StopSignal& stop);

  // Without a coordinator it tells what this worker last knew.
  Status GetStatus(const StopSignal& stop, v1::GetClusterStatusResponse& response);
  Status Recover(const StopSignal& stop);
  Status Rebalance(const StopSignal& stop, v1::RebalanceResponse& response);
  Status Drain(const v1::DrainRequest& request, const StopSignal& stop, v1::DrainResponse& response);

 private:
  Membership& member_;
  ClusterShards& shards_;
  Rounds& rounds_;
  AssetReplicator& assets_;
};

}  // namespace past::worker
