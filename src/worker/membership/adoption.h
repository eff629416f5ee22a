// Bringing a worker's store into line with the state of its cluster.
#pragma once

#include "worker/membership/member.h"

namespace past::worker {

// Stores the state, creates graphs and drops those that it lists as dropped, brings catalogues and removals up to date,
// and tells merges what to keep. A graph of which the state says nothing stays in the store, and is not served.
// UNAVAILABLE unless the state follows the last one that was adopted.
// The state is the one that the answer has or leads to, or else the one that is stored. It takes time only for the
// graphs that have changed.
StatusOr<EpochPtr> Adopt(const peer::HeartbeatResponse& answer, Formats formats, Identity& identity, Member& member);

}  // namespace past::worker
