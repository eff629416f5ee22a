#include "roads/distances.h"

#include "base/parallel.h"
#include "roads/gauge.h"
#include "roads/target_set.h"

namespace past::roads {
namespace {

constexpr size_t kPairsAtOnce = 1024;
constexpr size_t kSourcesAtOnce = 256;

// Rounds to millimetres, since a float's further digits mean nothing.
RoadDistance FromOracle(float metres) {
  if (!std::isfinite(metres)) return {.route = Route::kNone};
  return {.metres = std::rint(static_cast<double>(metres) * 1000) / 1000};
}

// Measures up to kPairsAtOnce pairs. Either vertex of pair_at(i) may be kNoVertex, which means off the road.
template <typename PairAt>
void MeasureSome(const Roads& roads, PairAt pair_at, bool exact, std::span<RoadDistance> out) {
  const auto is_off_road = [](VertexPair pair) { return pair.source == kNoVertex || pair.target == kNoVertex; };
  std::array<VertexPair, kPairsAtOnce> pairs;
  std::array<float, kPairsAtOnce> metres;  // NOLINT(cppcoreguidelines-pro-type-member-init): the oracle sets them.
  for (size_t i = 0; i < out.size(); ++i) pairs[i] = is_off_road(pair_at(i)) ? VertexPair() : pair_at(i);
  if (!exact && roads.Estimate(std::span(pairs).first(out.size()), metres)) {
    for (size_t i = 0; i < out.size(); ++i) out[i] = FromOracle(metres[i]);
  } else {
    const auto searcher = roads.searchers().Borrow();
    for (size_t i = 0; i < out.size(); ++i)
      out[i] = ExactDistance(searcher->Distance(pairs[i].source, pairs[i].target));
  }
  for (size_t i = 0; i < out.size(); ++i) {
    if (is_off_road(pair_at(i))) out[i] = {.route = Route::kOffRoad};
  }
}

Status EstimateRow(const RoadContext& context, Vertex source, std::span<const Vertex> targets,
                   std::span<RoadDistance> row) {
  for (size_t first = 0; first < row.size(); first += kPairsAtOnce) {
    PAST_RETURN_IF_ERROR(context.stop.Check());
    const auto pair_at = [&](size_t i) { return VertexPair{.source = source, .target = targets[first + i]}; };
    MeasureSome(context.view.roads(), pair_at, /*exact=*/false,
                row.subspan(first, std::min(kPairsAtOnce, row.size() - first)));
  }
  return OkStatus();
}

// Empty for kNoVertex.
Label LabelOf(const Roads& roads, Vertex source) {
  Label label;
  if (source != kNoVertex) roads.searchers().Borrow()->FillLabel(source, Direction::kForward, label);
  return label;
}

void MeasureRow(const Roads& roads, Vertex source, const TargetSet& set, std::span<const Vertex> targets,
                std::span<RoadDistance> row) {
  std::vector<Millimetres> lengths(row.size());
  set.FillRow(LabelOf(roads, source), lengths);
  for (size_t i = 0; i < row.size(); ++i) {
    const bool off_road = source == kNoVertex || targets[i] == kNoVertex;
    row[i] = off_road ? RoadDistance{.route = Route::kOffRoad} : ExactDistance(lengths[i]);
  }
}

std::vector<uint32_t> IndicesOffRoad(std::span<const Vertex> vertices) {
  std::vector<uint32_t> indices;
  for (uint32_t i = 0; i < vertices.size(); ++i) {
    if (vertices[i] == kNoVertex) indices.push_back(i);
  }
  return indices;
}

// The greatest length in millimetres that does not exceed that many metres, however the product rounds.
Millimetres Within(std::optional<double> metres) {
  if (!metres || *metres >= ToMetres(RoadNetwork::kMaxTotalLength)) return kNoRoute - 1;
  const auto nearest = static_cast<Millimetres>(std::llround(*metres * 1000));
  return ToMetres(nearest) > *metres ? nearest - 1 : nearest;
}

}  // namespace

StatusOr<std::vector<RoadDistance>> PairDistances(const RoadContext& context, std::span<const Position> from,
                                                  std::span<const Position> to, bool exact) {
  const std::vector<Vertex> sources = context.view.Snap(from);
  const std::vector<Vertex> targets = context.view.Snap(to);
  std::vector<RoadDistance> distances(sources.size());
  PAST_RETURN_IF_ERROR(ParallelFor((distances.size() + kPairsAtOnce - 1) / kPairsAtOnce, [&](size_t batch) {
    const size_t first = batch * kPairsAtOnce;
    const auto pair_at = [&](size_t i) { return VertexPair{sources[first + i], targets[first + i]}; };
    MeasureSome(context.view.roads(), pair_at, exact,
                std::span(distances).subspan(first, std::min(kPairsAtOnce, distances.size() - first)));
    return context.stop.Check();
  }));
  return distances;
}

Status DistanceMatrix(const RoadContext& context, std::span<const Position> sources, std::span<const Position> targets,
                      bool exact, const CellSink& sink) {
  if (targets.empty()) return OkStatus();
  const Roads& roads = context.view.roads();
  const std::vector<Vertex> from = context.view.Snap(sources);
  const std::vector<Vertex> to = context.view.Snap(targets);
  std::optional<TargetSet> set;
  if (exact || roads.summary().epsilon == 0 || roads.has_met_damage()) {
    PAST_ASSIGN_OR_RETURN(set, TargetSet::Of(to, roads.searchers(), context.memory_bytes, context.stop));
  }
  const size_t rows_at_once = std::max(CoreCount(), kMatrixPartCells / to.size());
  std::vector<RoadDistance> cells;
  for (size_t first = 0; first < from.size(); first += rows_at_once) {
    cells.resize(std::min(rows_at_once, from.size() - first) * to.size());
    PAST_RETURN_IF_ERROR(ParallelFor(cells.size() / to.size(), [&](size_t i) {
      const std::span<RoadDistance> row = std::span(cells).subspan(i * to.size(), to.size());
      if (!set) return EstimateRow(context, from[first + i], to, row);
      MeasureRow(roads, from[first + i], *set, to, row);
      return context.stop.Check();
    }));
    for (size_t begin = 0; begin < cells.size(); begin += kMatrixPartCells)
      PAST_RETURN_IF_ERROR(sink(std::span(cells).subspan(begin, std::min(kMatrixPartCells, cells.size() - begin))));
  }
  return OkStatus();
}

StatusOr<OffRoad> NearestTargets(const RoadContext& context, const NearestQuery& query, const NearSink& sink) {
  if (query.k == 0 && !query.within_m) return Invalid("say how many targets to find, or within what distance");
  if (query.within_m && !(*query.within_m >= 0)) return Invalid("the distance must be a number that is not negative");
  const Roads& roads = context.view.roads();
  const std::vector<Vertex> from = context.view.Snap(query.sources);
  const std::vector<Vertex> to = context.view.Snap(query.targets);
  PAST_ASSIGN_OR_RETURN(const TargetSet set, TargetSet::Of(to, roads.searchers(), context.memory_bytes, context.stop));
  const size_t most = query.k == 0 ? to.size() : std::min<uint64_t>(query.k, to.size());
  const size_t at_once = std::max(CoreCount(), std::min(kSourcesAtOnce, 8 * kMatrixPartCells / (most + 1)));
  for (size_t first = 0; first < from.size(); first += at_once) {
    std::vector<std::vector<TargetSet::Hit>> hits(std::min(at_once, from.size() - first));
    PAST_RETURN_IF_ERROR(ParallelFor(hits.size(), [&](size_t i) {
      hits[i] = set.Nearest(LabelOf(roads, from[first + i]), most, Within(query.within_m));
      return context.stop.Check();
    }));
    std::vector<NearTarget> rows;
    for (size_t i = 0; i < hits.size(); ++i) {
      for (const auto [distance, target] : hits[i]) {
        rows.push_back(
            {.source = static_cast<uint32_t>(first + i), .target = target, .distance_m = ToMetres(distance)});
        if (rows.size() == kMatrixPartCells) PAST_RETURN_IF_ERROR(sink(std::exchange(rows, {})));
      }
    }
    if (!rows.empty()) PAST_RETURN_IF_ERROR(sink(rows));
  }
  return OffRoad{.sources = IndicesOffRoad(from), .targets = IndicesOffRoad(to)};
}

RoadPath ShortestPath(const RoadView& view, RoadPair pair) {
  const Vertex source = view.Snap(pair.from);
  const Vertex target = view.Snap(pair.to);
  if (source == kNoVertex || target == kNoVertex) return {.route = Route::kOffRoad};
  RoadPath path;
  for (const auto [distance, vertex] : view.roads().searchers().Borrow()->Path(source, target))
    path.points.push_back({.position = view.roads().positions()[vertex], .distance_m = ToMetres(distance)});
  if (path.points.empty()) path.route = Route::kNone;
  return path;
}

}  // namespace past::roads
