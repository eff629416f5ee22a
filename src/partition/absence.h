// How a placement changes when workers go down, and when they come back or are replaced.
//
// A worker that comes back catches up: it is sent only what it missed. The invariants that make this enough:
//
// 1. A worker that was dropped in epoch E has every acknowledged edge of its partitions from before E, since a write is
//    acknowledged only when all owners have it. `away` records E.
// 2. While it is in `away`, its merges keep what it owned under `home`; see Router::RowsFor.
// 3. Every run and segment records the latest epoch of its edges. So a source that sends all those from E on sends all
//    that was missed. Merges do not join across E, which keeps that small; see Snapshot::drop_epochs.
// 4. Any other move that takes effect empties `away`. A worker that comes back later is then filled like a new one.
#pragma once

#include "partition/cluster_state.h"

namespace past::partition {

// For a settled graph: takes the workers that are down out of its replica sets, and remembers where they belong.
void DropAbsent(GraphState& graph, const ClusterState& state);

// The workers that were dropped and are up again.
std::set<WorkerId> Returned(const GraphState& graph, const ClusterState& state);

// Begins the move that gives the returned workers their partitions back.
void BeginCatchUp(GraphState& graph, const ClusterState& state);

// Ends a move. Only one that has come to Phase::kSwitching takes effect.
void EndMove(GraphState& graph);

// The owners that are down. Each has the only copy of some partition.
std::set<WorkerId> MissingOwners(const GraphState& graph, const ClusterState& state);

// Whether everything that only the `missing` workers own can be rebuilt from the other layout or from spare copies.
bool CanRebuild(const Placement& placement, const std::set<WorkerId>& missing);

// Whether reads and writes could go on if this worker were dropped.
bool CanSpare(const ClusterState& state, WorkerId worker);

}  // namespace past::partition
