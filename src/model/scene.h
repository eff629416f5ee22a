// A place and a time at which something happened.
#pragma once

#include <string>

#include "model/area.h"
#include "model/time.h"

namespace past {

// It has one of: a location, a centre, or an area.
struct Scene {
  std::string location;
  Position centre = kNoPosition;
  double radius_m = 200;
  Area area;
  TimeRange range;

  bool operator==(const Scene&) const = default;
};

}  // namespace past
