#include "roads/reach.h"

#include "roads/cell_area.h"

namespace past::roads {
namespace {

constexpr double kUsualCellsToTheEdge = 64;
constexpr double kMostCellsToTheEdge = 1024;
constexpr double kFinestUsualCellM = 25;
constexpr double kCoarsestCellM = 1e6;
constexpr size_t kBytesPerLine = 128;  // With its share of the search's table.
constexpr size_t kLinesBetweenChecks = 16'384;

// The stretches of road within `limit` of the start, by Dijkstra's algorithm.
StatusOr<std::vector<RoadPair>> ReachedLines(const RoadContext& context, const Profile& profile, const Anchor& start,
                                             Millimetres limit) {
  const RoadGraph& graph = profile.graph();
  const Position origin = graph.PositionOf(start);
  std::vector<RoadPair> lines = {{origin, origin}};
  const auto drive = [&](Position from, Vertex head, Millimetres length, Millimetres left) {
    const double share = length <= left ? 1 : static_cast<double>(left) / static_cast<double>(length);
    lines.push_back({from, PositionAlong(from, graph.positions()[head], share)});
  };
  Frontier frontier;
  for (const auto [length, node] : profile.TerminalsOf(start, Direction::kForward)) {
    drive(origin, graph.turns().VertexOf(node), length, limit);
    frontier.Offer(node, length);
  }
  Reached next;
  for (size_t steps = 0; frontier.Settle(limit + 1, next); ++steps) {
    if (steps % kLinesBetweenChecks == 0) PAST_RETURN_IF_ERROR(context.stop.Check());
    if (lines.size() * kBytesPerLine > context.memory_bytes) {
      return Error(
          StatusCode::kResourceExhausted,
          "the roads within reach take more than the {} MiB that a query may use; lower {}, or give the server "
          "more --memory",
          context.memory_bytes >> 20, Advice("{within}"));
    }
    const Vertex tail = graph.turns().VertexOf(next.vertex);
    for (const Arc& arc : graph.adjacency().From(tail)) {
      const Vertex node = graph.turns().Step(next.vertex, arc.head);
      if (node == kNoVertex) continue;
      const Millimetres length = profile.LengthOf(graph.adjacency().IndexOf(arc));
      drive(graph.positions()[tail], arc.head, length, limit - next.distance);
      frontier.Offer(node, next.distance + length);
    }
  }
  return lines;
}

}  // namespace

StatusOr<std::vector<AreaCorner>> ReachableArea(const RoadContext& context, const ReachQuery& query) {
  if (query.within_m.has_value() == query.within_s.has_value()) return Invalid("give either a distance or a time");
  const bool in_range = query.resolution_m >= 1 && query.resolution_m <= kCoarsestCellM;
  if (query.resolution_m != 0 && !in_range) return Invalid("{} must be from 1 m to 1000 km", Advice("{resolution}"));
  PAST_ASSIGN_OR_RETURN(const Millimetres limit, LengthWithin(query.within_m ? query.within_m : query.within_s));
  PAST_ASSIGN_OR_RETURN(const Profile* profile, context.ProfileFor(query.within_s.has_value()));
  const Anchor start = context.view.Snap(query.start);
  if (!start.on_road()) return std::vector<AreaCorner>();
  PAST_ASSIGN_OR_RETURN(const std::vector<RoadPair> lines, ReachedLines(context, *profile, start, limit));

  double furthest_m = 0;
  for (const RoadPair& line : lines) furthest_m = std::max(furthest_m, DistanceM(lines[0].from, line.to));
  const double cell_m =
      query.resolution_m > 0 ? query.resolution_m : std::max(kFinestUsualCellM, furthest_m / kUsualCellsToTheEdge);
  if (furthest_m > cell_m * kMostCellsToTheEdge) {
    return Invalid("for an area of this size, {} must be at least {:.0f}m", Advice("{resolution}"),
                   std::ceil(furthest_m / kMostCellsToTheEdge));
  }
  CellArea area(cell_m, lines[0].from.lat);
  for (size_t i = 0; i < lines.size(); ++i) {
    if (i % kLinesBetweenChecks == 0) PAST_RETURN_IF_ERROR(context.stop.Check());
    area.AddLine(lines[i].from, lines[i].to);
    if (area.MemoryBytes() > context.memory_bytes) {
      return Error(StatusCode::kResourceExhausted, "the area takes more than the {} MiB that a query may use; raise {}",
                   context.memory_bytes >> 20, Advice("{resolution}"));
    }
  }
  return std::move(area).Outline();
}

}  // namespace past::roads
