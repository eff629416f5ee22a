// The interface that GraphWriter, GraphReaders and GraphAdmin replace, for the files that have yet to move to them.
#pragma once

#include "past/v1/service.pb.h"
#include "worker/graph_admin.h"
#include "worker/graph_readers.h"
#include "worker/membership/membership.h"
#include "worker/repair/graph_check.h"
#include "worker/replication/graph_writer.h"

namespace past::worker {

class Cluster final : public GraphWriter, public GraphReaders, public GraphAdmin {
 public:
  Cluster(Membership& member, ClusterShards& shards, Rounds& rounds, AssetReplicator& assets)
      : GraphWriter(member, shards, rounds),
        GraphReaders(member, shards, assets),
        GraphAdmin(member, rounds, assets),
        membership_(member),
        replicator_(assets) {}

  Status Check(const std::string& graph, bool repair, const StopSignal& stop, v1::CheckResponse& response) {
    return CheckGraph(membership_, replicator_, graph, repair, stop, response);
  }
  Status GetStatus(const StopSignal& stop, v1::GetClusterStatusResponse& response) {
    return GetClusterStatus(membership_, stop, response);
  }
  Status Recover(const StopSignal& stop) { return membership_.heartbeat.Recover(stop); }
  Status Rebalance(const StopSignal& stop, v1::RebalanceResponse& response) {
    return membership_.coordinator.Call(v1::RebalanceRequest(), response, stop);
  }
  Status Drain(const v1::DrainRequest& request, const StopSignal& stop, v1::DrainResponse& response) {
    return membership_.coordinator.Call(request, response, stop);
  }

 private:
  Membership& membership_;
  AssetReplicator& replicator_;
};

}  // namespace past::worker
