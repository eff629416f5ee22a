#pragma once

#include "worker/cluster_shard.h"

namespace past {

// One worker's part of a watch: the alerts for what its feed has beyond a point.
Status Glance(ClusterShards& shards, const std::shared_ptr<const GraphEpoch>& graph, const peer::GlanceRequest& request,
              const StopSignal& stop, peer::GlanceResponse& response);

}  // namespace past
