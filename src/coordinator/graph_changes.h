// Creating, changing and dropping graphs, and ordering the steps of their catalogues.
#pragma once

#include "coordinator/registry.h"

namespace past::coordinator {

// See ChangeRequest in coordinator.proto.
Status ApplyChange(Registry& registry, const peer::ChangeRequest& request, const StopSignal& stop,
                   peer::ChangeResponse& response);

// ALREADY_EXISTS if an existing graph prevents restoring the backup.
Status CheckRoomFor(const storage::v1::Manifest& backup, const ClusterState& state, bool allow_other_graphs);

// ABORTED unless `head` is the graph's current file of this asset, or has the next generation.
Status CheckFollows(const GraphState& graph, Asset asset, const AssetFile& head);

// UNAVAILABLE if the cluster has several workers and only one is up, since a write must survive the loss of one.
Status CheckTwoAreUp(const ClusterState& state);

}  // namespace past::coordinator
