#include "partition/absence.h"

#include <algorithm>

#include "partition/mapping.h"

namespace past::partition {
namespace {

std::set<WorkerId> Down(const ClusterState& state) {
  std::set<WorkerId> down;
  for (const auto& [id, worker] : state.workers) {
    if (worker.down) down.insert(id);
  }
  return down;
}

std::set<ReplicaSet> ReplicaSetsWithin(const LayoutMap& map, const std::set<WorkerId>& workers) {
  std::set<ReplicaSet> replica_sets;
  map.ForEachReplicaSet(AddressSet::All(), [&](const ReplicaSet& replicas) {
    if (IsWithin(replicas, workers)) replica_sets.insert(replicas);
  });
  return replica_sets;
}

}  // namespace

void DropAbsent(GraphState& graph, const ClusterState& state) {
  const std::set<WorkerId> down = Down(state);
  if (down.empty()) return;
  for (const WorkerId worker : graph.placement.Members()) {
    if (!down.contains(worker)) continue;
    if (graph.away.empty()) graph.home = graph.placement;
    graph.away.emplace(worker, state.epoch);
  }
  DropWorkers(graph.placement, down, state.Candidates());
}

std::set<WorkerId> Returned(const GraphState& graph, const ClusterState& state) {
  std::set<WorkerId> returned;
  for (const auto& [worker, since] : graph.away) {
    if (state.IsLive(worker)) returned.insert(worker);
  }
  return returned;
}

void BeginCatchUp(GraphState& graph, const ClusterState& state) {
  graph.returning = Returned(graph, state);
  graph.target = graph.home;
  DropWorkers(graph.target, Down(state), state.Candidates());
  graph.phase = Phase::kCopying;
  graph.moving_since = state.epoch;
}

void EndMove(GraphState& graph) {
  if (graph.phase == Phase::kSwitching) {
    graph.placement = graph.target;
    // A catch-up ends the absence of the returning workers. Any other move ends the reservations of all absent workers.
    std::erase_if(graph.away, [&](const auto& absent) {
      return graph.returning.empty() || graph.returning.contains(absent.first);
    });
    if (graph.away.empty()) graph.home = {};
  }
  graph.phase = Phase::kSettled;
  graph.target = {};
  graph.moving_since = 0;
  graph.returning.clear();
  graph.replacing.clear();
}

std::set<WorkerId> MissingOwners(const GraphState& graph, const ClusterState& state) {
  std::set<WorkerId> missing = graph.placement.Owners();
  std::erase_if(missing, [&](WorkerId owner) { return state.IsLive(owner); });
  return missing;
}

bool CanRebuild(const Placement& placement, const std::set<WorkerId>& missing) {
  const std::set<ReplicaSet> lost_regions = ReplicaSetsWithin(placement.maps.space, missing);
  // Objects' properties lie in the key layout alone, so a lost slot needs its spares even if the space layout is whole.
  return std::ranges::all_of(ReplicaSetsWithin(placement.maps.key, missing), [&](const ReplicaSet& slots) {
    const WorkerId holder = placement.SpareHolder(slots, slots);
    return holder != kNoWorker && !missing.contains(holder) && !placement.unspared.contains(slots[0]) &&
           std::ranges::all_of(lost_regions, [&](const ReplicaSet& regions) { return regions == slots; });
  });
}

bool CanSpare(const ClusterState& state, WorkerId worker) {
  constexpr size_t kFewest = 3;  // A write needs two.
  if (state.workers.size() < kFewest || !Down(state).empty()) return false;
  return std::ranges::all_of(state.graphs, [&](const auto& named) {
    const Placement& placement = named.second->for_reads();
    return ReplicaSetsWithin(placement.maps.key, {worker}).empty() &&
           ReplicaSetsWithin(placement.maps.space, {worker}).empty();
  });
}

}  // namespace past::partition
