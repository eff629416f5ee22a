// The road queries that need no edges. Each uses all cores, and takes positions that are valid.
#pragma once

#include "base/stop_signal.h"
#include "roads/estimates.h"

namespace past::roads {

struct RoadContext {
  // FAILED_PRECONDITION by time on roads that have no travel times.
  StatusOr<const Profile*> ProfileFor(bool by_time) const;

  const RoadView& view;
  const StopSignal& stop;
  size_t memory_bytes = 0;
  OracleCall sharded_oracle;  // If empty, such an oracle is not used.
};

enum class Metric : uint8_t {
  kLength,
  kRoughLength,  // It may be the oracle's estimate, where that is faster.
  kTime,         // The `metres` of an answer are seconds.
};

StatusOr<std::vector<RoadDistance>> PairDistances(const RoadContext& context, std::span<const Position> from,
                                                  std::span<const Position> to, Metric metric);

// Always exact, since that is the fastest. The sink gets the cells in order, in parts of at most kMatrixPartCells.
constexpr size_t kMatrixPartCells = size_t{1} << 17;
using CellSink = std::function<Status(std::span<const RoadDistance>)>;
Status DistanceMatrix(const RoadContext& context, std::span<const Position> sources, std::span<const Position> targets,
                      Metric metric, const CellSink& sink);

// Exact. The sink gets the rows by source, and then nearest first, with ties by target.
using NearSink = std::function<Status(std::span<const NearTarget>)>;
StatusOr<OffRoad> NearestTargets(const RoadContext& context, const NearestQuery& query, const NearSink& sink);

StatusOr<RoadPath> ShortestPath(const RoadContext& context, RoadPair pair, bool by_time);

// The greatest length in millimetres that does not exceed that many metres, however the product rounds.
// INVALID_ARGUMENT for a limit that is negative or no number.
StatusOr<Millimetres> LengthWithin(std::optional<double> metres);

}  // namespace past::roads
