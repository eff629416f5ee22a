// Builds a file of roads from a network.
#pragma once

#include "model/roads.h"
#include "roads/road_file.h"

namespace past::roads {

// The resources that a build may use. A build that would exceed them fails early with RESOURCE_EXHAUSTED.
struct RoadBudget {
  uint64_t memory_bytes = ~uint64_t{0};
  uint64_t oracle_bytes = ~uint64_t{0};
  std::string_view oracle_room;  // Names the source of `oracle_bytes` in errors. It goes through Advice.
};

Status CheckRoadSettings(const RoadSettings& settings);
Status CheckRoadMemory(size_t vertices, size_t arcs, uint64_t memory_bytes);

// Builds on all cores. The output depends only on the network and the settings. `report` is called often, by one thread
// at a time, and its failure ends the build.
Status BuildRoads(const RoadNetwork& network, const RoadSettings& settings, const RoadBudget& budget,
                  const std::function<Status(const RoadProgress&)>& report, const ByteSink& out);

}  // namespace past::roads
