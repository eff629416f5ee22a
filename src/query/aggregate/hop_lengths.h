// The length of a hop, by road or along the great circle.
#pragma once

#include <cmath>
#include <optional>

#include "roads/gauge.h"

namespace past::query {

// Lengths are whole millimetres, so that sums do not depend on their order. For one thread.
class HopLengths {
 public:
  // Without roads, it goes by the great circle.
  explicit HopLengths(const roads::RoadView* roads) {
    if (roads) gauge_.emplace(*roads);
  }

  uint64_t LengthMm(Position from, Position to) {
    const std::optional<RoadDistance> road = gauge_ ? std::optional(gauge_->Measure(from, to)) : std::nullopt;
    return static_cast<uint64_t>(std::llround(DistanceM(from, to, road) * 1000));
  }

 private:
  std::optional<roads::RoadGauge> gauge_;
};

}  // namespace past::query
