// Getting the state of a cluster back from its workers.
#pragma once

#include "partition/cluster_state.h"
#include "wire/fanout.h"

namespace past::coordinator {

// Asks the workers that `known` names for the last state that each was sent, and those that a newer one names, and
// gives the newest that follows `known`. Whatever was acknowledged under a state was seen by two workers, so one may
// fail to answer; if more do, it is UNAVAILABLE.
StatusOr<ClusterState> RecallState(ClusterState known, wire::Transport& transport);

}  // namespace past::coordinator
