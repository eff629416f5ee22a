// The part of alerting that a write waits for: noting, durably, the edges that rules must look at.
#pragma once

#include "worker/alerting/rule_cache.h"
#include "worker/reads/cluster_shard.h"

namespace past::worker {

// Any number of threads may share it.
class PendingWriter {
 public:
  // `on_stored` is called whenever this worker has stored an item.
  PendingWriter(Member& member, ClusterShards& shards, RuleCache& rules, std::function<void()> on_stored)
      : member_(member), shards_(shards), rules_(rules), on_stored_(std::move(on_stored)) {}

  // Call it after the edges have been stored, and acknowledge them only after OK. They then raise their alerts even if
  // this worker is lost. It is one try, which calls none of the workers in `avoid`. `erased` is the edges' stamp.
  Status Note(const GraphEpochPtr& graph, std::span<const graphstore::RoundPart> stored, uint64_t erased,
              const std::set<WorkerId>& avoid);

  // See PutPending in peer.proto.
  Status Store(const GraphEpoch& graph, uint64_t id, std::string item);

 private:
  Status Replicate(const GraphEpoch& graph, const graphstore::PendingItem& item, const std::set<WorkerId>& avoid);

  Member& member_;
  ClusterShards& shards_;
  RuleCache& rules_;
  const std::function<void()> on_stored_;
};

// See TakePending in peer.proto.
Status ServePending(const GraphEpoch& graph, const peer::TakePendingRequest& request,
                    peer::TakePendingResponse& response);

}  // namespace past::worker
