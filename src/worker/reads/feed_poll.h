// Answering a watch's poll of this worker's feed.
#pragma once

#include "worker/reads/cluster_shard.h"

namespace past::worker {

// One worker's part of a watch: the alerts for what its feed has beyond a point.
Status PollFeed(ClusterShards& shards, AssetReplicator& assets, const GraphEpochPtr& graph,
                const peer::PollFeedRequest& request, const StopSignal& stop, peer::PollFeedResponse& response);

}  // namespace past::worker
