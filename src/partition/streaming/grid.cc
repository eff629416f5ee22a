// Grid: the partitions form a square, and a vertex may use one row and one column of it.
#include <vector>

#include "partition/streaming/constrained.h"
#include "partition/streaming/methods.h"

namespace past::partition {
namespace {

PartitionSets RowsAndColumns(uint32_t side) {
  PartitionSets sets(side * side);
  for (uint32_t cell = 0; cell < side * side; ++cell) {
    sets.Cover(cell);
    for (uint32_t i = 0; i < side; ++i) {
      sets.Add(cell, cell / side * side + i);
      sets.Add(cell, i * side + cell % side);
    }
  }
  return sets;
}

}  // namespace

StatusOr<std::unique_ptr<EdgePartitioner>> MakeGrid(const StreamOptions& options) {
  std::vector<uint32_t> squares;
  for (uint32_t side = 1; side * side <= kMaxEdgePartitions; ++side) {
    if (side * side == options.k) return MakeConstrained(options, RowsAndColumns(side));
    squares.push_back(side * side);
  }
  return UnfitPartitionCount("Grid needs a square number of partitions", options.k, squares);
}

}  // namespace past::partition
