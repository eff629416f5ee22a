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

// The epsilon to pair blocks by. It is lowered, to about half at most, until the mean error is a seventh of `epsilon`.
// In a town few pairs of vertices come near the error bound, but along a valley's single road many do.
double TightenEpsilon(const BlockTree& tree, double epsilon, Pool<LabelCache>& labels);

// Writes the entries and the directory of one shard, on all cores, and returns the number of its pairs. It holds the
// tries of `rows_at_once` source districts in memory at a time.
StatusOr<uint64_t> WriteTries(std::span<const RoadBlock> blocks, double epsilon, const OracleLayout& layout,
                              size_t shard, size_t rows_at_once, Pool<LabelCache>& labels, RoadFileWriter& out,
                              const ProgressCallback& on_progress);

}  // namespace past::roads
