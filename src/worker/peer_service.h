#pragma once

#include <memory>

#include "worker/backups.h"
#include "worker/cluster_shard.h"
#include "worker/running_queries.h"

namespace past {

// The gRPC service past.cluster.v1.PeerService. What it is given must outlive it.
std::unique_ptr<grpc::Service> MakePeerService(Membership& member, ClusterShards& shards, Backups& backups,
                                               AssetKeeper& assets, RunningQueries& running);

}  // namespace past
