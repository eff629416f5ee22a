// Creating, changing and dropping graphs, and ordering the steps of their catalogues.
#pragma once

#include "coordinator/registry.h"

namespace past::coordinator {

// See ChangeRequest in coordinator.proto.
Status ApplyChange(Registry& registry, const peer::ChangeRequest& request, const StopSignal& stop,
                   peer::ChangeResponse& response);

// ALREADY_EXISTS if a graph is in the way of restoring the backup.
Status CheckRoomFor(const storage::v1::Manifest& backup, const ClusterState& state, bool allow_other_graphs);

// ABORTED unless the head is the graph's, or of the next generation.
Status CheckFollows(const GraphState& graph, Asset asset, const AssetFile& head);

// UNAVAILABLE if the cluster has several workers and only one is up, since a write must survive the loss of one.
Status CheckTwoAreUp(const ClusterState& state);

}  // namespace past::coordinator
