// Creating, changing, dropping and compacting the graphs of a cluster.
#pragma once

#include <string>

#include "worker/assets/asset_replicator.h"
#include "worker/replication/rounds.h"

namespace past::worker {

// Any number of threads may share it. An unknown graph is NOT_FOUND.
class GraphAdmin {
 public:
  GraphAdmin(Member& member, Rounds& rounds, AssetReplicator& assets)
      : member_(member), rounds_(rounds), assets_(assets) {}

  StatusOr<GraphSettings> CreateGraph(const GraphChange& change, const StopSignal& stop);
  StatusOr<GraphSettings> UpdateGraph(const GraphChange& change, const StopSignal& stop);
  Status DropGraph(const std::string& graph, const StopSignal& stop);

  // These three run on all workers that are up. See MaintainRequest in peer.proto.
  Status Maintain(const std::string& graph, const peer::MaintainRequest& request, const StopSignal& stop);
  Status Flush(const std::string& graph, bool compact, bool purge, const StopSignal& stop);
  Status ExpireObjects(const std::string& graph, const StopSignal& stop);

 private:
  Member& member_;
  Rounds& rounds_;
  AssetReplicator& assets_;
};

}  // namespace past::worker
