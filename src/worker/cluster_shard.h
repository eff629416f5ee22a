// A whole graph, over all the workers that hold it.
#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "query/kind_cache.h"
#include "worker/feed.h"
#include "worker/healer.h"
#include "worker/membership.h"

namespace past {

// Makes the shards of one worker, and keeps what is new in them. Any number of threads may share it.
class ClusterShards {
 public:
  ClusterShards(Membership& member, Healer& healer, size_t query_bytes)
      : member_(member),
        healer_(healer),
        query_bytes_(query_bytes),
        feed_(member.clock(), query_bytes / 8),
        kinds_(member.clock()) {}

  // It sends each request to the readers of the partitions that it concerns, and merges what they answer. It follows
  // the cluster from epoch to epoch, and is UNAVAILABLE if a partition has no reader and the other layout is not whole.
  StatusOr<std::unique_ptr<Shard>> Whole(const std::shared_ptr<const GraphEpoch>& graph);

  // What this worker reads in the graph's epoch; ABORTED if that has passed. `whole` must outlive it.
  StatusOr<std::unique_ptr<Shard>> Own(const GraphEpoch& graph, WorkerId preferred, Shard* whole) const;

  Healer& healer() const { return healer_; }
  Feed& feed() { return feed_; }
  size_t query_bytes() const { return query_bytes_; }

 private:
  class Scatterer;
  struct KnownSummary {
    Instant taken;
    ShardSummary summary;
  };

  Membership& member_;
  Healer& healer_;
  size_t query_bytes_;
  Feed feed_;
  mutable KindCache kinds_;
  std::mutex mutex_;
  std::map<uint64_t, KnownSummary> summaries_;
};

}  // namespace past
