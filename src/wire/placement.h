// Converts placements to and from their messages, whole or as differences.
#pragma once

#include "wire/cluster_state.h"

namespace past::wire {

// With `before`, the graph as it was, the message may name one of its placements and give only what differs from that.
void ToWire(const Placement& placement, const GraphState* before, peer::Placement& out);

// DATA_LOSS unless every address has a replica set.
StatusOr<Placement> FromWire(const peer::Placement& stored, const GraphState* before);

}  // namespace past::wire
