// Builds a file of roads from a network.
#pragma once

#include "roads/contraction.h"
#include "roads/facts.h"
#include "roads/road_file.h"

namespace past::roads {

// The resources that a build may use. It leaves out the labels that do not fit, and an oracle that was not asked for.
// Otherwise a build that would exceed them fails early with RESOURCE_EXHAUSTED.
struct RoadBudget {
  uint64_t memory_bytes = ~uint64_t{0};
  uint64_t oracle_bytes = ~uint64_t{0};
  std::string_view oracle_room;  // Names the source of `oracle_bytes` in errors. It goes through Advice.
  uint64_t label_bytes = ~uint64_t{0};
};

// Those who build the shards of an oracle, and keep their files.
struct ShardBuilders {
  using WritePlan = std::function<Status(const ByteSink&)>;

  size_t workers = 1;

  // Has BuildShard called for each shard of the plan. If it is empty, the oracle goes into the file of roads.
  std::function<StatusOr<std::vector<ShardFacts>>(const WritePlan&, size_t shards, const ProgressCallback&)> build;
};

Status CheckRoadSettings(const RoadSettings& settings);
Status CheckRoadMemory(size_t vertices, size_t arcs, uint64_t memory_bytes);

// Builds on all cores. The output does not depend on their number. `report` is called often, by one thread at a time,
// and its failure ends the build.
Status BuildRoads(const RoadNetwork& network, const RoadSettings& settings, const RoadBudget& budget,
                  const std::function<Status(const RoadProgress&)>& report, const ByteSink& out,
                  const ShardBuilders& builders = {});

}  // namespace past::roads
