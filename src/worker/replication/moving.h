// A worker's part in moving partitions. coordinator/mover.h has the invariants.
#pragma once

#include "worker/membership/member.h"

namespace past::worker {

// See Copy and Maintain in peer.proto.
Status CopyToNewOwners(Member& member, const GraphEpoch& graph, const peer::CopyRequest& request,
                       const StopSignal& stop, v1::Movement& moved);
Status Maintain(Member& member, const GraphEpoch& graph, const peer::MaintainRequest& request, const StopSignal& stop);

}  // namespace past::worker
