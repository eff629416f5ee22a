// The file from which any worker can build any shard of an oracle: the blocks, and an index of the distances.
#pragma once

#include "roads/index_sections.h"
#include "roads/pairing.h"

namespace past::roads {

struct PairingPlan {
  Hierarchy hierarchy;
  HubLabels labels;
  std::span<const RoadBlock> blocks;
  OracleLayout layout;
  double epsilon = 0;  // After TightenEpsilon.
};

Status WritePlan(const PairingPlan& plan, const ByteSink& out);

// Writes the file of one shard on all cores, and returns the number of its pairs. The file depends only on the plan.
// DATA_LOSS if that is damaged.
StatusOr<uint64_t> BuildShard(const RoadFile& plan_file, size_t shard, uint64_t memory_bytes,
                              const ProgressCallback& on_progress, const ByteSink& out);

}  // namespace past::roads
