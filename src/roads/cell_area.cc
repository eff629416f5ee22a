#include "roads/cell_area.h"

#include <map>

#include "base/disjoint_sets.h"
#include "roads/sphere.h"

namespace past::roads {
namespace {

constexpr int64_t kAllLats = int64_t{2} * kMaxLat;
constexpr int64_t kAllLons = int64_t{2} * kMaxLon;

// The side of a cell that faces outwards. It leads from one corner to the next, with the cell on its left.
struct Side {
  std::pair<int32_t, int32_t> end;
  uint32_t polygon = 0;
};

}  // namespace

CellArea::CellArea(double cell_m, int32_t lat)
    : rows_(std::llround(kHalfCircumferenceM / cell_m)),
      columns_(std::max<int64_t>(8, std::llround(2 * kHalfCircumferenceM * std::cos(lat * kRadiansPerUnit) / cell_m))) {
}

Position CellArea::PositionOf(Cell corner) const {
  return {.lat = static_cast<int32_t>((corner.first * kAllLats / rows_) - kMaxLat),
          .lon = static_cast<int32_t>((corner.second * kAllLons / columns_) - kMaxLon)};
}

void CellArea::AddAround(Position position) {
  const Cell cell((int64_t{position.lat} + kMaxLat) * rows_ / kAllLats,
                  (int64_t{position.lon} + kMaxLon) * columns_ / kAllLons);
  if (std::exchange(last_, cell) == cell) return;
  for (int64_t row = std::max(0, cell.first - 1); row <= std::min<int64_t>(rows_ - 1, cell.first + 1); ++row) {
    for (const int64_t step : {-1, 0, 1}) cells_.emplace(row, (cell.second + step + columns_) % columns_);
  }
}

void CellArea::AddLine(Position from, Position to) {
  const int64_t rows = std::abs(int64_t{to.lat} - from.lat) * rows_ / kAllLats;
  const int64_t steps = 2 * (std::max(rows, LonGap(from, to) * columns_ / kAllLons) + 1);
  for (int64_t step = 0; step <= steps; ++step)
    AddAround(PositionAlong(from, to, static_cast<double>(step) / static_cast<double>(steps)));
}

// Where two cells meet only at a corner, adds one of the two between them. Each corner then lies on one ring at most.
void CellArea::FillPinches() {
  for (std::vector<Cell> open(cells_.begin(), cells_.end()); !open.empty();) {
    std::ranges::sort(open);  // The order of a hash set would make the result differ from run to run.
    for (const auto& [row, column] : std::exchange(open, {})) {
      for (const auto& [up, right] : {Cell(1, 1), Cell(1, -1), Cell(-1, 1), Cell(-1, -1)}) {
        if (cells_.contains({row + up, column + right}) && !cells_.contains({row + up, column}) &&
            cells_.emplace(row, column + right).second)
          open.emplace_back(row, column + right);
      }
    }
  }
}

std::vector<AreaCorner> CellArea::Outline() && {
  FillPinches();
  std::vector<Cell> cells(cells_.begin(), cells_.end());
  std::ranges::sort(cells);
  DisjointSets polygons(cells.size());
  for (uint32_t i = 0; i < cells.size(); ++i) {
    for (const Cell& next : {Cell(cells[i].first + 1, cells[i].second), Cell(cells[i].first, cells[i].second + 1)}) {
      if (cells_.contains(next))
        polygons.Unite(i, static_cast<uint32_t>(std::ranges::lower_bound(cells, next) - cells.begin()));
    }
  }
  std::map<Cell, Side> sides;  // By the corner at which they begin.
  for (uint32_t i = 0; i < cells.size(); ++i) {
    const auto [row, column] = cells[i];
    const std::array<Cell, 4> corners = {{{row, column}, {row, column + 1}, {row + 1, column + 1}, {row + 1, column}}};
    const std::array<Cell, 4> beyond = {{{row - 1, column}, {row, column + 1}, {row + 1, column}, {row, column - 1}}};
    for (size_t side = 0; side < 4; ++side) {
      if (!cells_.contains(beyond[side])) sides[corners[side]] = {corners[(side + 1) % 4], polygons.Find(i)};
    }
  }
  // A ring is traced from its lowest corner, so a polygon's outline comes before its holes.
  std::map<uint32_t, std::vector<std::vector<Cell>>> rings;
  while (!sides.empty()) {
    std::vector<Cell>& ring = rings[sides.begin()->second.polygon].emplace_back(1, sides.begin()->first);
    while (const auto side = sides.extract(ring.back())) {
      const Cell end = side.mapped().end;
      const Cell before = ring[ring.size() - std::min<size_t>(2, ring.size())];
      if (ring.size() > 1 && (before.first == end.first || before.second == end.second)) ring.pop_back();
      ring.push_back(end);
    }
  }
  std::vector<AreaCorner> outline;
  uint32_t polygon = 0;
  for (const auto& [name, its_rings] : rings) {
    for (uint32_t ring = 0; ring < its_rings.size(); ++ring) {
      for (const Cell& corner : its_rings[ring]) outline.push_back({polygon, ring, PositionOf(corner)});
    }
    ++polygon;
  }
  return outline;
}

}  // namespace past::roads
