// How much of each slot and region a worker stores, and how often it is read, for the coordinator to balance.
#pragma once

#include "worker/membership/member.h"

namespace past::worker {

// See MeasureLoad in peer.proto. A small share is counted exactly. A large one is estimated from its segments'
// directories, with no block read; erased edges and copies that are not yet merged then count too.
Status MeasureLoad(const Member& member, const GraphEpoch& graph, const StopSignal& stop,
                   peer::MeasureLoadResponse& response);

}  // namespace past::worker
