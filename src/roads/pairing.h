// Finding the well-separated pairs of blocks.
#pragma once

#include "roads/block_tree.h"

namespace past::roads {

// One that will do for all pairs of their vertices, if they are well separated. Infinite if none has a route.
std::optional<float> SharedDistance(const RoadBlock& source, const RoadBlock& target, double epsilon,
                                    LabelCache& labels);

// The bytes of an oracle, from the pairs of a sample of sources.
StatusOr<uint64_t> EstimateOracleBytes(const BlockTree& tree, double epsilon, Pool<LabelCache>& labels,
                                       const std::function<Status()>& check);

// Writes the oracle's sections, on all cores, and gives the number of its pairs. It holds the tries from so
// many districts at a time.
StatusOr<uint64_t> WriteOracle(const BlockTree& tree, double epsilon, size_t rows_at_once, Pool<LabelCache>& labels,
                               RoadFileWriter& out, const ProgressCallback& on_progress);

}  // namespace past::roads
