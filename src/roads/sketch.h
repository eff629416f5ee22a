// Simplifies a road network into lines for a map to draw.
#pragma once

#include "base/stop_signal.h"
#include "roads/roads.h"

namespace past::roads {

// The arcs that may touch the box, sorted, with one line for both directions. If there are more than `most`, their ends
// are snapped to the finest grid that leaves few enough lines.
StatusOr<std::vector<RoadPair>> SketchRoads(const Roads& roads, GeoBox box, size_t most, const StopSignal& stop);

}  // namespace past::roads
