// The state of the cluster, as one worker uses it.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "base/mutex.h"
#include "graphstore/graph.h"
#include "partition/cluster_state.h"
#include "query/shard/local_shard.h"

namespace past::worker {

// The one copy that a partition is read from: `preferred` if it is among the replicas, and otherwise the first.
inline WorkerId ReaderOf(const ReplicaSet& replicas, WorkerId preferred) {
  return Has(replicas, preferred) ? preferred : replicas[0];
}

// One graph, for as long as neither it nor the workers change. Any number of threads may share it.
class GraphEpoch {
 public:
  GraphEpoch(std::shared_ptr<const ClusterState> with_cluster, CopyOnWrite<GraphState> with_state, WorkerId with_me,
             std::shared_ptr<graphstore::Graph> with_stored)
      : cluster(std::move(with_cluster)),
        shared_state(std::move(with_state)),
        epoch(cluster->EpochOf(state)),
        me(with_me),
        stored(std::move(with_stored)),
        catalogue(stored->snapshot()->catalogue),
        alone(state.phase == Phase::kSettled && state.away.empty() && state.placement.IsAllOn(me)) {}

  // The partitions that this worker reads.
  std::shared_ptr<const query::Shares> SharesFor(WorkerId preferred) const;

  const std::shared_ptr<const ClusterState> cluster;  // It has only the cluster's id and its workers.
  const CopyOnWrite<GraphState> shared_state;
  const GraphState& state = *shared_state;
  const uint64_t epoch;  // See ClusterState::EpochOf.
  const WorkerId me;
  const std::shared_ptr<graphstore::Graph> stored;
  const std::shared_ptr<const graphstore::Catalogue> catalogue;
  const bool alone;  // This worker has everything and no other has anything, so there is nothing to route.

 private:
  mutable Mutex mutex_;
  mutable std::map<WorkerId, std::shared_ptr<const query::Shares>> shares_ ABSL_GUARDED_BY(mutex_);
};

using GraphEpochPtr = std::shared_ptr<const GraphEpoch>;

// The whole cluster in one epoch. It never changes.
struct Epoch {
  std::shared_ptr<const ClusterState> state;
  std::shared_ptr<const ClusterState> workers;  // For GraphEpoch::cluster.
  WorkerId me = kNoWorker;
  std::map<std::string, GraphEpochPtr, std::less<>> graphs;

  // Null if there is none.
  GraphEpochPtr Find(std::string_view name) const {
    const auto found = graphs.find(name);
    return found == graphs.end() ? nullptr : found->second;
  }

  // Whether the graph and the workers are still as they were for `graph`.
  bool Has(const GraphEpoch& graph) const {
    const GraphEpochPtr now = Find(graph.state.settings.name);
    return now && now->state.id == graph.state.id && now->epoch == graph.epoch;
  }

  bool IsHeld(std::string_view name) const {
    const GraphEpochPtr graph = Find(name);
    return graph && graph->state.held_since != 0;
  }
};

using EpochPtr = std::shared_ptr<const Epoch>;

// Tells the caller to try again in the next epoch.
inline Status EpochHasPassed(uint64_t epoch) { return Error(StatusCode::kAborted, "epoch {} has passed", epoch); }

}  // namespace past::worker
