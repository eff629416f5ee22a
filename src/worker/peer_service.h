// What a worker answers to the coordinator and to other workers. peer.proto describes each method.
#pragma once

#include "base/runtime.h"
#include "wire/transport.h"
#include "worker/backups/backups.h"
#include "worker/reads/cluster_shard.h"
#include "worker/repair/digests.h"
#include "worker/replication/rounds.h"
#include "worker/service/running_queries.h"

namespace past::worker {

class Alerting;
class Jobs;
class SeriesQueries;

// What it is given must outlive it. Any number of threads may share it.
class PeerService {
 public:
  PeerService(Member& member, ClusterShards& shards, Rounds& rounds, Backups& backups, AssetReplicator& assets,
              Jobs& jobs, SeriesQueries& series, Alerting& alerting, RunningQueries& running);

  const wire::Handlers& handlers() const { return handlers_; }

 private:
  using Graph = const GraphEpochPtr&;
  using Stop = const StopSignal&;
  enum class Needs : uint8_t { kThatEpoch, kThatEpochOrLater };

  void AddMembershipHandlers();
  void AddWriteHandlers();
  void AddReadHandlers();
  void AddAlertHandlers();
  void AddUpkeepHandlers();

  // Adds a lambda like `Status(Graph, const PinRequest&, PinResponse&, Stop)`, which runs once the request's fence has
  // been checked.
  template <typename Handler>
  void AddFenced(Needs needs, Handler handler) {
    AddTyped(needs, std::function(std::move(handler)));
  }
  template <typename Request, typename Response>
  void AddTyped(Needs needs, const std::function<Status(Graph, const Request&, Response&, Stop)>& handler);

  // Waits until this worker has reached the fence's epoch.
  StatusOr<EpochPtr> CheckFence(const peer::Fence& fence, Stop stop);
  StatusOr<GraphEpochPtr> FencedGraph(const peer::Fence& fence, Needs needs, Stop stop);

  Member& member_;
  ClusterShards& shards_;
  Rounds& rounds_;
  Backups& backups_;
  AssetReplicator& assets_;
  Jobs& jobs_;
  SeriesQueries& series_;
  Alerting& alerting_;
  RunningQueries& running_;
  Digests digests_{member_};
  wire::Handlers handlers_{"past.cluster.v1.PeerService"};
};

}  // namespace past::worker
