#pragma once

#include <memory>

#include "worker/backups/backups.h"
#include "worker/reads/cluster_shard.h"
#include "worker/service/running_queries.h"

namespace past::worker {

// The gRPC service past.cluster.v1.PeerService. What it is given must outlive it.
std::unique_ptr<grpc::Service> MakePeerService(Membership& member, ClusterShards& shards, Backups& backups,
                                               AssetReplicator& assets, RunningQueries& running);

}  // namespace past::worker
