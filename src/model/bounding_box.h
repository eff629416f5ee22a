// The smallest range of latitudes and longitudes that holds some positions.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "model/position.h"

namespace past {

// It never spans the date line: positions on both sides of that give a box around the globe. Empty by default.
struct BoundingBox {
  static constexpr BoundingBox Globe() { return {.low = {-kMaxLat, -kMaxLon}, .high = {kMaxLat, kMaxLon}}; }

  // kNoPosition is passed over.
  static BoundingBox Of(std::span<const Position> positions);

  bool empty() const { return low.lat > high.lat; }

  BoundingBox With(const BoundingBox& other) const {
    return {.low = {std::min(low.lat, other.low.lat), std::min(low.lon, other.low.lon)},
            .high = {std::max(high.lat, other.high.lat), std::max(high.lon, other.high.lon)}};
  }
  BoundingBox With(Position position) const { return With(BoundingBox{.low = position, .high = position}); }

  // No two of its points are further apart.
  double DiameterM() const {
    constexpr double kRoundingMargin = 1.001;
    const double north = static_cast<double>(high.lat) - low.lat;
    const double east = static_cast<double>(high.lon) - low.lon;
    const double diagonal_m = std::sqrt((north * north) + (east * east)) * kMetresPerUnit;
    return empty() ? 0 : std::min(diagonal_m, kHalfCircumferenceM) * kRoundingMargin;
  }

  Position low{kMaxLat, kMaxLon};
  Position high{-kMaxLat, -kMaxLon};
};

}  // namespace past
