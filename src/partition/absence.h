// Placements while workers are away, and when they come back or do not.
#pragma once

#include "partition/cluster_state.h"

namespace past::partition {

// For a settled graph: takes the workers that are down out of its replica sets, and remembers where they belong.
void DropAbsent(GraphState& graph, const ClusterState& state);

// Those that were dropped and are up again.
std::set<WorkerId> Returned(const GraphState& graph, const ClusterState& state);

// Begins the move that gives them their places back.
void BeginCatchUp(GraphState& graph, const ClusterState& state);

// Ends a move. Only one that has come to Phase::kSwitching takes effect.
void EndMove(GraphState& graph);

// The owners that are down. Each has the only copy of some partition.
std::set<WorkerId> MissingOwners(const GraphState& graph, const ClusterState& state);

// Whether all that only these workers own is also with others: in the other layout, or as spares.
bool CanRebuild(const Placement& placement, const std::set<WorkerId>& missing);

// Whether reads and writes could go on if this worker were dropped.
bool CanSpare(const ClusterState& state, WorkerId worker);

}  // namespace past::partition
