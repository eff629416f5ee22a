// Moving raw coordinates to a grid, so that fixes at one spot become one location.
#pragma once

#include "model/position.h"

namespace past::formats {

// The centre of the cell that holds `position`. The globe is cut into bands of latitude, and each band into cells, all
// about `width_m` across, which must be at least 0.1. A centre snaps to itself.
Position SnapToGrid(Position position, double width_m);

}  // namespace past::formats
