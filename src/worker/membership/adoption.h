// Bringing a worker's store into line with the state of its cluster.
#pragma once

#include "worker/membership/member.h"

namespace past::worker {

// Stores the state, creates graphs and drops those that it lists as dropped, brings catalogues and removals up to date,
// and tells merges what to keep. A graph of which the state says nothing stays in the store, and is not served.
// UNAVAILABLE unless the state follows the last one that was adopted.
StatusOr<EpochPtr> Adopt(const peer::ClusterState& sent, Identity& identity, Member& member);

}  // namespace past::worker
