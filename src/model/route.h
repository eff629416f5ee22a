// The road distance from one position to another, or the reason why there is none.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "model/position.h"

namespace past {

enum class Route : uint8_t {
  kRoad = 1,
  kNone = 2,     // No road leads from the one to the other.
  kOffRoad = 3,  // One of them is too far from any road.
};

constexpr std::string_view NameOf(Route route) {
  constexpr std::array<std::string_view, 3> kNames = {"road", "none", "off_road"};
  return kNames[static_cast<size_t>(route) - 1];
}

struct RoadDistance {
  Route route = Route::kRoad;
  double metres = 0;  // Between the points that they snap to; 0 unless the route is kRoad.

  bool operator==(const RoadDistance&) const = default;
};

// The distance that rules use between two edges: by road if that is known, and never less than the great circle.
inline double DistanceM(Position from, Position to, std::optional<RoadDistance> road) {
  return std::max(DistanceM(from, to), road ? road->metres : 0);
}

}  // namespace past
