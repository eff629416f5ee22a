// A worker's part in moving partitions.
#pragma once

#include "worker/membership/membership.h"

namespace past::worker {

// See Weigh, Copy and Maintain in peer.proto.
Status MeasureLoad(const GraphEpoch& graph, const StopSignal& stop, peer::MeasureLoadResponse& response);
Status CopyToNewcomers(Membership& member, const GraphEpoch& graph, const peer::CopyRequest& request,
                       const StopSignal& stop, v1::Movement& moved);
Status Maintain(Membership& member, const GraphEpoch& graph, const peer::MaintainRequest& request,
                const StopSignal& stop);

}  // namespace past::worker
