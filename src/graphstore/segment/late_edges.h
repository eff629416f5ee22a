// Keeping late edges out of the newest segment.
//
// One edge from last year would make a segment span the whole year, and no query could then skip it. So a flush writes
// late edges as small segments of their own, one for each tier, which are later merged into that tier.
#pragma once

#include <vector>

#include "graphstore/scan/snapshot.h"

namespace past::graphstore {

// The edges of these runs that lie in the range.
struct FlushPart {
  TailRuns runs;
  TimeRange range;
};

// Parts that have each edge of `runs` once. A stored segment counts as a tier if it has at least `tier_rows`.
std::vector<FlushPart> SplitByTier(TailRuns runs, const Snapshot& snapshot, Layout layout, uint64_t tier_rows);

}  // namespace past::graphstore
