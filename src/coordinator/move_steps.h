// The calls to workers that a move is made of.
#pragma once

#include "coordinator/registry.h"

namespace past::coordinator {

// Each of these gives up once any live worker is gone, since the move will then be called off.

// Has the workers count the graph's edges, and proposes a placement on the workers that may have one.
// With `keep_space`, the space layout stays as it is.
StatusOr<partition::Proposal> MeasureAndPropose(Registry& registry, const ClusterState& state, const GraphState& graph,
                                                bool keep_space, const StopSignal& stop);

// For a graph in Phase::kCopying. It adds to `moved`.
Status CopyToNewOwners(Registry& registry, const ClusterState& state, const GraphState& graph, const StopSignal& stop,
                       v1::Movement& moved);

// Has each worker free the space of the partitions that it gave away, if that is worth rewriting its segments. `loads`
// gives the number of edges that each worker should now hold.
Status Trim(Registry& registry, const ClusterState& state, const GraphState& graph,
            const PerLayout<std::map<WorkerId, double>>& loads, const StopSignal& stop);

// Describes the slots and regions that are too heavy to balance, for GraphState::note.
std::string DescribeHotSpots(const partition::Proposal& proposal, const GraphSettings& settings);

}  // namespace past::coordinator
