// The state of the cluster, as one worker uses it.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "graphstore/graph.h"
#include "partition/cluster_state.h"
#include "query/shard/local_shard.h"

namespace past::worker {

// Of a replica set, `preferred` reads if it is a member, and otherwise the first. So each partition is read from one
// copy.
inline WorkerId ReaderOf(const ReplicaSet& replicas, WorkerId preferred) {
  return Has(replicas, preferred) ? preferred : replicas[0];
}

// One graph in one epoch. Any number of threads may share it.
class GraphEpoch {
 public:
  GraphEpoch(std::shared_ptr<const ClusterState> with_cluster, const GraphState& with_state, WorkerId with_me,
             std::shared_ptr<graphstore::Graph> with_stored)
      : cluster(std::move(with_cluster)),
        state(with_state),
        me(with_me),
        stored(std::move(with_stored)),
        catalogue(stored->snapshot()->catalogue),
        alone(state.phase == Phase::kSettled && state.away.empty() && state.placement.IsAllOn(me)) {}

  // What this worker reads.
  std::shared_ptr<const query::Shares> SharesFor(WorkerId preferred) const;

  const std::shared_ptr<const ClusterState> cluster;
  const GraphState& state;
  const WorkerId me;
  const std::shared_ptr<graphstore::Graph> stored;
  const std::shared_ptr<const graphstore::Catalogue> catalogue;
  const bool alone;  // This worker has everything and no other has anything, so there is nothing to route.

 private:
  mutable std::mutex mutex_;
  mutable std::map<WorkerId, std::shared_ptr<const query::Shares>> shares_;
};

struct Epoch {
  std::shared_ptr<const ClusterState> state;
  WorkerId me = kNoWorker;
  std::map<std::string, std::shared_ptr<const GraphEpoch>, std::less<>> graphs;

  // Null if there is none.
  std::shared_ptr<const GraphEpoch> Find(std::string_view name) const {
    const auto found = graphs.find(name);
    return found == graphs.end() ? nullptr : found->second;
  }
};

}  // namespace past::worker
