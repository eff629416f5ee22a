// Changes to the cluster as a whole: tokens, the directories of backups, and the format.
#pragma once

#include "coordinator/registry.h"

namespace past::coordinator {

// See ChangeRequest in coordinator.proto.
Status ChangeCluster(ClusterState& state, const peer::ChangeRequest& request, const CoordinatorOptions& options);

}  // namespace past::coordinator
