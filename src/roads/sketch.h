// Roads as lines to draw.
#pragma once

#include "base/stop_signal.h"
#include "roads/roads.h"

namespace past::roads {

// The arcs that may touch the box, one line for both directions, sorted. Where there are more than `most`, their ends
// are moved to a grid, as fine a one as leaves few enough.
StatusOr<std::vector<RoadPair>> SketchRoads(const Roads& roads, GeoBox box, size_t most, const StopSignal& stop);

}  // namespace past::roads
