// Builds a file of roads from a network.
#pragma once

#include "model/roads.h"
#include "roads/road_file.h"

namespace past::roads {

// What a build may take. It refuses at the start, with RESOURCE_EXHAUSTED, if that will not do.
struct RoadBudget {
  uint64_t memory_bytes = ~uint64_t{0};
  uint64_t oracle_bytes = ~uint64_t{0};
  std::string_view oracle_room;  // Completes "and so much is ...". It goes through Advice.
};

Status CheckRoadSettings(const RoadSettings& settings);
Status CheckRoadMemory(size_t vertices, size_t arcs, uint64_t memory_bytes);

// On all cores. The bytes depend only on the network and the settings. `tell` is called often, by one thread at a time,
// and its failure ends the build.
Status BuildRoads(const RoadNetwork& network, const RoadSettings& settings, const RoadBudget& budget,
                  const std::function<Status(const RoadProgress&)>& report, const ByteSink& out);

}  // namespace past::roads
