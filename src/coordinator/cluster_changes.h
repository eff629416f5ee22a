#pragma once

#include "coordinator/ledger.h"

namespace past {

// The changes that are to no graph: tokens, the directories of backups, and the format. See ChangeRequest in
// coordinator.proto.
Status ChangeCluster(ClusterState& state, const peer::ChangeRequest& request, const CoordinatorOptions& options);

}  // namespace past
