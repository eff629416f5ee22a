#include "model/bounding_box.h"

#include "base/column.h"

namespace past {

PAST_VECTORIZED BoundingBox BoundingBox::Of(std::span<const Position> positions) {
  int32_t south = kMaxLat;
  int32_t west = kMaxLon;
  int32_t north = -kMaxLat;
  int32_t east = -kMaxLon;
  for (size_t i = 0; i < positions.size(); ++i) {  // NOLINT(modernize-loop-convert): only so does it vectorise.
    const int32_t lat = positions[i].lat;
    const int32_t lon = positions[i].lon;
    const int32_t absent = lat == kNoPosition.lat ? -1 : 0;
    south = std::min(south, (lat & ~absent) | (kMaxLat & absent));
    west = std::min(west, (lon & ~absent) | (kMaxLon & absent));
    north = std::max(north, lat);
    east = std::max(east, (lon & ~absent) | (-kMaxLon & absent));
  }
  return {.low = {south, west}, .high = {north, east}};
}

}  // namespace past
