// The area that can be reached from a position within a distance or a time.
#pragma once

#include "roads/distances.h"

namespace past::roads {

// None if the start is off road. roads.proto describes the area.
StatusOr<std::vector<AreaCorner>> ReachableArea(const RoadContext& context, const ReachQuery& query);

}  // namespace past::roads
