// GCNSplit's two ways from an edge's scores to a partition that has room.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "partition/streaming/loads.h"

namespace past::partition {

enum class SplitHeuristic : uint8_t {
  kHighestOrLeastLoaded,  // The partition with the highest score, or the least loaded if that one is full.
  kHighestAvailable,      // The highest score among the partitions that have room.
};

// `scores` has a value for each partition.
inline PartitionId ApplyHeuristic(SplitHeuristic heuristic, std::span<const float> scores, const Loads& loads) {
  if (heuristic == SplitHeuristic::kHighestOrLeastLoaded)
    return loads.OrLeastLoaded(static_cast<PartitionId>(std::ranges::max_element(scores) - scores.begin()));
  BestPartition best(loads);
  for (PartitionId partition = 0; partition < scores.size(); ++partition) best.Offer(partition, scores[partition]);
  return best.get();
}

}  // namespace past::partition
