// Finding the pairs of objects that may have met often, by joining the space layout with itself.
#pragma once

#include "query/pairs/pair_cell.h"
#include "query/shard/kernels.h"

namespace past::query {

// Passes on the cells whose count is at least min_count(), in one pass over the edges or in several. A cell's count is
// never below the similarity of any pair in it. min_count is asked before each pass, and may rise.
Status ForEachFrequentCell(Shard& shard, TimeRange range, Nearness within, const std::function<uint64_t()>& min_count,
                           QueryContext& context, const Sink<std::vector<CellCount>>& sink);

}  // namespace past::query
