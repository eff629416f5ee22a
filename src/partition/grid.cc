#include "partition/grid.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace past {
namespace {

// More squares fit the circle better, and each costs a seek.
constexpr uint64_t kMaxSquares = 25;

// Columns or rows, with both ends included.
struct IndexRange {
  uint32_t first = 1;
  uint32_t last = 0;

  bool empty() const { return first > last; }
  uint64_t Squares(int level) const { return empty() ? 0 : (last >> level) - (first >> level) + 1; }
};

}  // namespace

Grid::Grid(double region_width_m) : step_(static_cast<uint32_t>(std::llround(region_width_m / kMetresPerUnit))) {}

Position Grid::CentreOf(Address region) const {
  const auto centre = [&](int lowest_bit, int32_t limit) {
    int64_t index = 0;
    for (int bit = 0; bit < 31; ++bit) index |= static_cast<int64_t>((region >> ((2 * bit) + lowest_bit)) & 1) << bit;
    return static_cast<int32_t>(std::min<int64_t>((index * step_) + (step_ / 2) - limit, limit));
  };
  return {.lat = centre(1, kMaxLat), .lon = centre(0, kMaxLon)};
}

void Grid::Cover(const Circle& circle, std::vector<AddressRange>& out) const {
  const int64_t lat = circle.centre().lat;
  const IndexRange rows{.first = RowOf(std::max<int64_t>(lat - circle.lat_reach(), -kMaxLat)),
                        .last = RowOf(std::min<int64_t>(lat + circle.lat_reach(), kMaxLat))};

  const int64_t west = int64_t{circle.centre().lon} - circle.lon_reach();
  const int64_t east = int64_t{circle.centre().lon} + circle.lon_reach();
  constexpr int64_t kTurn = int64_t{2} * kMaxLon;
  std::array<IndexRange, 2> columns;
  columns[0] = {.first = ColumnOf(std::max<int64_t>(west, -kMaxLon)),
                .last = ColumnOf(std::min<int64_t>(east, kMaxLon))};
  if (west <= -kMaxLon) columns[1] = {.first = ColumnOf(west + kTurn), .last = ColumnOf(kMaxLon)};
  if (east >= kMaxLon) columns[1] = {.first = 0, .last = ColumnOf(east - kTurn)};

  int level = 0;
  while ((columns[0].Squares(level) + columns[1].Squares(level)) * rows.Squares(level) > kMaxSquares) ++level;
  for (const IndexRange span : columns) {
    if (span.empty()) continue;
    for (uint32_t row = rows.first >> level; row <= rows.last >> level; ++row) {
      for (uint32_t column = span.first >> level; column <= span.last >> level; ++column) {
        const Address square = ZOrder(column, row);
        out.push_back({.first = square << (2 * level), .last = ((square + 1) << (2 * level)) - 1});
      }
    }
  }
}

}  // namespace past
