// What the tags of an OpenStreetMap way mean for a car.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

namespace past::formats {

enum class WayUse : uint8_t {
  kOther,       // It is no highway at all.
  kNotForCars,  // A path, a track, a square, or a road that is not built.
  kClosed,      // A road that the public may not drive on.
  kBothWays,
  kForward,  // In the order of its nodes.
  kBackward,
};

// `tag` gives the value for a key, which is empty if the way has none.
WayUse UseOfWay(const std::function<std::string_view(const char*)>& tag);

}  // namespace past::formats
