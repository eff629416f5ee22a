// Adding, renewing and dropping the rules of a graph.
#pragma once

#include "base/clock.h"
#include "partition/cluster_state.h"
#include "past/cluster/v1/coordinator.pb.h"

namespace past::coordinator {

constexpr size_t kMaxRules = 1000;

// Beyond this, the rule of the watch that was last heard of the longest ago is dropped.
constexpr size_t kMaxWatchRules = 256;

// See SetRule in coordinator.proto.
Status SetRule(ClusterState& state, const peer::ChangeRequest::SetRule& request, const Clock& clock);

// RESOURCE_EXHAUSTED if the graph can have no more stored rules.
Status CheckRoomForRule(const GraphState& graph);

}  // namespace past::coordinator
