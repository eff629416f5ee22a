// Finding the well-separated pairs of blocks.
#pragma once

#include "roads/block_tree.h"

namespace past::roads {

// One distance that is within epsilon for all pairs of the blocks' vertices, or nothing if the blocks are not well
// separated. Infinite if no pair has a route.
std::optional<float> SharedDistance(const RoadBlock& source, const RoadBlock& target, double epsilon,
                                    LabelCache& labels);

// Estimates the oracle's size in bytes from a sample of sources.
StatusOr<uint64_t> EstimateOracleBytes(const BlockTree& tree, double epsilon, Pool<LabelCache>& labels,
                                       const std::function<Status()>& check);

// Writes the oracle's sections, on all cores, and returns the number of its pairs. It holds the tries of `rows_at_once`
// source districts in memory at a time.
StatusOr<uint64_t> WriteOracle(const BlockTree& tree, double epsilon, size_t rows_at_once, Pool<LabelCache>& labels,
                               RoadFileWriter& out, const ProgressCallback& on_progress);

}  // namespace past::roads
