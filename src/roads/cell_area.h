// An area that is made of the cells of a grid, and its outline as polygons with holes.
#pragma once

#include <absl/container/flat_hash_set.h>

#include "model/roads.h"

namespace past::roads {

// The date line and the poles are edges of cells, so no polygon crosses them. For one thread.
class CellArea {
 public:
  // The cells are about `cell_m` wide and high at the latitude `lat`. `cell_m` is from 1 m to 1,000 km.
  CellArea(double cell_m, int32_t lat);

  // Adds the cells along the line, and their eight neighbours.
  void AddLine(Position from, Position to);

  // Including what Outline needs.
  size_t MemoryBytes() const { return cells_.size() * 64; }

  // No ring touches itself or another. Outlines run anticlockwise, and holes clockwise.
  std::vector<AreaCorner> Outline() &&;

 private:
  using Cell = std::pair<int32_t, int32_t>;  // Its row and column, which also name its south-west corner.

  void AddAround(Position position);
  void FillPinches();
  Position PositionOf(Cell corner) const;

  int64_t rows_;
  int64_t columns_;
  absl::flat_hash_set<Cell> cells_;
  Cell last_ = {-1, -1};
};

}  // namespace past::roads
