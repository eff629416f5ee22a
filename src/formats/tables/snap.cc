#include "formats/tables/snap.h"

#include <algorithm>
#include <cmath>

namespace past::formats {
namespace {

// Cuts -limit..limit into equal parts of about `width` units, and returns the middle of the one that holds `angle`.
int32_t Middle(int32_t angle, int32_t limit, double width) {
  const int64_t span = int64_t{2} * limit;
  const int64_t parts = std::max<int64_t>(1, std::llround(static_cast<double>(span) / width));
  const int64_t part = std::min(parts - 1, (int64_t{angle} + limit) * parts / span);
  return static_cast<int32_t>((((2 * part) + 1) * limit / parts) - limit);
}

}  // namespace

Position SnapToGrid(Position position, double width_m) {
  const double width = width_m / kMetresPerUnit;
  const int32_t lat = Middle(position.lat, kMaxLat, width);
  // Every longitude names the same point at a pole, as do 180 and -180 anywhere.
  const int32_t lon = position.lon == kMaxLon || std::abs(position.lat) == kMaxLat ? -kMaxLon : position.lon;
  return {.lat = lat, .lon = Middle(lon, kMaxLon, width / std::cos(lat * kRadiansPerUnit))};
}

}  // namespace past::formats
