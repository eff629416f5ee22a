// The figures and settings that a road file stores as they are.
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

// A file of format 1 has none, and gets these defaults.
struct MoreRoadFacts {
  double position_error_m = RoadSettings().position_error_m;
  uint64_t exact_vertices = 1;
  uint64_t private_vertices = 0;  // Those that only private arcs touch.
};

// Identifies the file of one shard of the oracle.
struct ShardFacts {
  uint64_t digest = 0;
  uint64_t bytes = 0;
  uint64_t pairs = 0;
};

static_assert(sizeof(RoadFacts) == 64 && sizeof(MoreRoadFacts) == 24 && sizeof(ShardFacts) == 24 && sizeof(Arc) == 16);

}  // namespace past::roads
