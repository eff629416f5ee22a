// Getting the state of a cluster back from its workers.
#pragma once

#include "partition/cluster_state.h"
#include "wire/fanout.h"

namespace past::coordinator {

// Asks each worker of `known` for the last state that it received, and repeats this with the workers of any newer
// state. Returns the newest state that follows `known`. Two workers have seen any state under which a write was
// acknowledged, so one worker may fail to answer. UNAVAILABLE if more fail.
StatusOr<ClusterState> RecallState(ClusterState known, wire::Transport& transport);

}  // namespace past::coordinator
