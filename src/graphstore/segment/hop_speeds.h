// How fast objects went from each of their edges to the next.
#pragma once

#include <span>

#include "graphstore/segment/sorted_edges.h"

namespace past::graphstore {

// For each row of the key layout, no less than the speed in m/s at which its object came from its previous row. It is
// above CloneRule::kMaxSpeedMps for two places at one time. An object's first row has 0, unless it is at the first
// address and that `continues` from rows that are not here: then it has infinity.
Column<float> HopSpeeds(const SortedEdges& sorted, std::span<const Position> positions, bool continues);

}  // namespace past::graphstore
