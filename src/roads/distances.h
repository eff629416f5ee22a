// The road queries that need no edges. Each uses all cores, and takes positions that are valid.
#pragma once

#include "base/stop_signal.h"
#include "roads/roads.h"

namespace past::roads {

struct RoadContext {
  const RoadView& view;
  const StopSignal& stop;
  size_t memory_bytes = 0;
};

// PairDistances and DistanceMatrix use the oracle's estimates unless `exact` is set.
StatusOr<std::vector<RoadDistance>> PairDistances(const RoadContext& context, std::span<const Position> from,
                                                  std::span<const Position> to, bool exact);

// The sink gets the cells in order, in parts of at most kMatrixPartCells.
constexpr size_t kMatrixPartCells = size_t{1} << 17;
using CellSink = std::function<Status(std::span<const RoadDistance>)>;
Status DistanceMatrix(const RoadContext& context, std::span<const Position> sources, std::span<const Position> targets,
                      bool exact, const CellSink& sink);

// Exact. The sink gets the rows by source, and then nearest first, with ties by target.
using NearSink = std::function<Status(std::span<const NearTarget>)>;
StatusOr<OffRoad> NearestTargets(const RoadContext& context, const NearestQuery& query, const NearSink& sink);

RoadPath ShortestPath(const RoadView& view, RoadPair pair);

}  // namespace past::roads
