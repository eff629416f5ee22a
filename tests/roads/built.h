// Roads in memory.
#pragma once

#include "roads/builder.h"
#include "roads/distances.h"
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

// Roads, and the queries on them with whole answers.
struct Asked {
  explicit Asked(const RoadNetwork& network, const RoadSettings& settings = {.epsilon = 0},
                 const RoadBudget& budget = {})
      : view(Must(RoadsIn(Must(BytesOf(network, settings, budget))))) {}

  RoadDistance Between(Position from, Position to, Metric metric = Metric::kLength) const {
    return Must(PairDistances(context, {&from, 1}, {&to, 1}, metric))[0];
  }

  std::vector<RoadDistance> Matrix(std::span<const Position> sources, std::span<const Position> targets,
                                   Metric metric = Metric::kLength) const {
    std::vector<RoadDistance> cells;
    Must(DistanceMatrix(context, sources, targets, metric, [&](std::span<const RoadDistance> some) {
      cells.insert(cells.end(), some.begin(), some.end());
      return OkStatus();
    }));
    return cells;
  }

  RoadView view;
  StopSignal stop;
  RoadContext context{view, stop, size_t{1} << 30};
};

}  // namespace past::roads
