#pragma once

#include "coordinator/registry.h"

namespace past::coordinator {

// The changes that are to no graph: tokens, the directories of backups, and the format. See ChangeRequest in
// coordinator.proto.
Status ChangeCluster(ClusterState& state, const peer::ChangeRequest& request, const CoordinatorOptions& options);

}  // namespace past::coordinator
