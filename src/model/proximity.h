// Testing many pairs of positions against one distance, with no trigonometry in the clear cases.
#pragma once

#include "model/bounding_box.h"

namespace past {

class Proximity {
 public:
  // One position of each pair lies in `box`.
  Proximity(const BoundingBox& box, double distance_m) : distance_m_(distance_m) {
    const Circle widest({.lat = std::clamp(std::max(-box.low.lat, box.high.lat), 0, kMaxLat), .lon = 0}, distance_m);
    lat_reach_ = static_cast<uint32_t>(widest.lat_reach());
    lon_reach_ = static_cast<uint32_t>(widest.lon_reach());
  }

  // False only if Holds is. It has no branch.
  bool MayHold(Position a, Position b) const {
    // LonGap, in a form that vectorises.
    const uint32_t east = static_cast<uint32_t>(a.lon) - static_cast<uint32_t>(b.lon);
    const uint32_t gap = a.lon < b.lon ? -east : east;
    const auto north = static_cast<uint32_t>(std::abs(a.lat - b.lat));
    const auto flag = [](bool condition) { return condition ? 1U : 0U; };
    return (flag(north <= lat_reach_) & (flag(gap <= lon_reach_) | flag(gap >= (2U * kMaxLon) - lon_reach_))) != 0;
  }

  // The same as DistanceM(a, b) <= distance_m.
  bool Holds(Position a, Position b) const {
    return a == b || (MayHold(a, b) && (DistanceBoundM(a, b) <= distance_m_ || DistanceM(a, b) <= distance_m_));
  }

  // No two positions for which it holds differ by more units.
  uint32_t lat_reach() const { return lat_reach_; }
  uint32_t lon_reach() const { return lon_reach_; }

 private:
  double distance_m_;
  uint32_t lat_reach_;
  uint32_t lon_reach_;
};

}  // namespace past
