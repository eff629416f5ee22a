// Telling the places of a trace that are really apart from the jitter of fixes in one spot.
#pragma once

#include <algorithm>
#include <map>

#include "partition/grid.h"

namespace past::query {

// A position belongs to the earliest spot whose first position is near it, or else begins a new one.
class Spots {
 public:
  // `within_m` is how near two objects must be to be together.
  explicit Spots(double within_m)
      : radius_m_(std::clamp(2 * within_m, kLeastRadiusM, kHalfCircumferenceM)), grid_(kCellM) {}

  // Spots count from 0.
  uint32_t SpotOf(Position position) {
    const Circle near(position, radius_m_);
    squares_.clear();
    grid_.Cover(near, squares_);
    auto spot = static_cast<uint32_t>(spots_.size());
    for (const AddressRange square : squares_) {
      for (auto at = spots_.lower_bound(square.first); at != spots_.end() && at->first <= square.last; ++at) {
        if (at->second.number < spot && near.Contains(at->second.first)) spot = at->second.number;
      }
    }
    if (spot == spots_.size()) spots_.emplace(grid_.RegionOf(position), Spot{spot, position});
    return spot;
  }

 private:
  static constexpr double kLeastRadiusM = 200;
  static constexpr double kCellM = 500;

  struct Spot {
    uint32_t number;
    Position first;
  };

  double radius_m_;
  Grid grid_;
  std::multimap<Address, Spot> spots_;
  std::vector<AddressRange> squares_;
};

}  // namespace past::query
