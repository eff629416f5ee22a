// A worker's part in moving partitions.
#pragma once

#include "worker/membership.h"

namespace past {

// See Weigh, Copy and Tidy in peer.proto.
Status Weigh(const GraphEpoch& graph, const StopSignal& stop, peer::WeighResponse& response);
Status CopyToNewcomers(Membership& member, const GraphEpoch& graph, const peer::CopyRequest& request,
                       const StopSignal& stop, v1::Movement& moved);
Status Tidy(Membership& member, const GraphEpoch& graph, const peer::TidyRequest& request, const StopSignal& stop);

}  // namespace past
