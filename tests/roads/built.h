// Roads in memory.
#pragma once

#include "roads/builder.h"
#include "roads/roads.h"
#include "support/matchers.h"
#include "support/plain_roads.h"

namespace past::roads {

inline StatusOr<std::string> BytesOf(const RoadNetwork& network, const RoadSettings& settings = {},
                                     const RoadBudget& budget = {}) {
  std::string bytes;
  const auto append = [&](std::string_view more) {
    bytes += more;
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(BuildRoads(network, settings, budget, [](const RoadProgress&) { return OkStatus(); }, append));
  return bytes;
}

inline StatusOr<std::shared_ptr<const Roads>> RoadsIn(std::string bytes) {
  const auto owner = std::make_shared<const std::string>(std::move(bytes));
  PAST_ASSIGN_OR_RETURN(std::unique_ptr<RoadFile> file, RoadFile::Over(*owner, owner));
  return Roads::Open(std::move(file));
}

inline std::shared_ptr<const Roads> Built(const RoadNetwork& network, const RoadSettings& settings = {}) {
  return Must(RoadsIn(Must(BytesOf(network, settings))));
}

}  // namespace past::roads
