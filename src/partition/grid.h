// Regions: a grid over the whole globe, numbered along the Z-order curve.
#pragma once

#include <cstdint>
#include <vector>

#include "model/position.h"
#include "partition/address.h"

namespace past {

// Interleaves the bits of a column and a row, the column's lowest.
constexpr Address ZOrder(uint32_t column, uint32_t row) {
  const auto spread = [](uint64_t x) {
    x = (x | (x << 16)) & 0x0000FFFF0000FFFF;
    x = (x | (x << 8)) & 0x00FF00FF00FF00FF;
    x = (x | (x << 4)) & 0x0F0F0F0F0F0F0F0F;
    x = (x | (x << 2)) & 0x3333333333333333;
    return (x | (x << 1)) & 0x5555555555555555;
  };
  return spread(column) | (spread(row) << 1);
}

class Grid {
 public:
  // Regions are square in degrees: `region_width_m` from south to north, and narrower towards the poles.
  explicit Grid(double region_width_m);

  Address RegionOf(Position p) const { return ZOrder(ColumnOf(p.lon), RowOf(p.lat)); }

  Position CentreOf(Address region) const;

  // Appends a few ranges that together hold every region that the circle touches, over a pole or the date line too.
  // Each range is an aligned square of regions, so the covers of neighbouring circles share most of theirs.
  void Cover(const Circle& circle, std::vector<AddressRange>& out) const;

 private:
  uint32_t ColumnOf(int64_t lon) const { return static_cast<uint32_t>(lon + kMaxLon) / step_; }
  uint32_t RowOf(int64_t lat) const { return static_cast<uint32_t>(lat + kMaxLat) / step_; }

  uint32_t step_;  // In units of angle.
};

}  // namespace past
