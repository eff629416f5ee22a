// The summary figures that are stored in the last section of a road file.
#pragma once

#include "model/roads.h"

namespace past::roads {

struct RoadFacts {
  double epsilon = 0;
  double max_snap_m = 0;
  Millimetres length = 0;
  uint64_t components = 0;
  uint64_t largest_component = 0;
  uint64_t pairs = 0;
  GeoBox bounds;
};
static_assert(sizeof(RoadFacts) == 64 && sizeof(Arc) == 16, "they are stored as they are");

}  // namespace past::roads
