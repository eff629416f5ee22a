#include "roads/distances.h"

#include "roads/batches.h"
#include "roads/gauge.h"
#include "roads/target_set.h"

namespace past::roads {
namespace {

constexpr size_t kPairsAtOnce = 1024;
constexpr size_t kSourcesAtOnce = 256;

// With fewer pairs, the labels are done before a call to another worker would be.
constexpr size_t kFewestPairsForShards = 1024;

// With fewer sources, reading the targets' labels for each of them is quicker than sorting those into buckets.
constexpr size_t kFewestSourcesForBuckets = 32;

// Where the oracle is not used, or has no answer, the length stays kNotEstimated.
Status EstimateIfFaster(const RoadContext& context, std::span<const Anchor> from, std::span<const Anchor> to,
                        std::span<Millimetres> lengths) {
  const Roads& roads = context.view.roads();
  const Profile& profile = roads.by_length();
  if (roads.holds_oracle()) {
    return InBatches(lengths.size(), kPairsAtOnce, [&](size_t begin, size_t end) {
      EstimateAll(profile, from.subspan(begin), to.subspan(begin), std::bind_front(&Roads::Estimate, &roads),
                  lengths.subspan(begin, end - begin));
      return context.stop.Check();
    });
  }
  const size_t fewest = profile.labels().empty() ? kFewestPairsForShards / 16 : kFewestPairsForShards;
  if (roads.oracle() && context.sharded_oracle && lengths.size() >= fewest)
    EstimateAll(profile, from, to, context.sharded_oracle, lengths);
  return context.stop.Check();
}

// Without a set of targets, it reads their labels one by one.
Status MeasureRow(const RoadContext& context, const Profile& profile, const Anchor& source, const TargetSet* set,
                  std::span<const Anchor> targets, std::span<RoadDistance> row) {
  if (set) {
    std::vector<Millimetres> lengths(row.size());
    set->FillRow(source, lengths);
    for (size_t i = 0; i < row.size(); ++i) row[i] = DistanceOf(source, targets[i], lengths[i]);
    return context.stop.Check();
  }
  return InBatches(row.size(), kPairsAtOnce, [&](size_t begin, size_t end) {
    const auto router = profile.routers().Borrow();
    router->SetSources(profile.TerminalsOf(source, Direction::kForward));
    for (size_t i = begin; i < end; ++i) {
      profile.Prefetch(targets, i, Direction::kBackward);
      const Millimetres length = router->DistanceTo(profile.TerminalsOf(targets[i], Direction::kBackward));
      row[i] = DistanceOf(source, targets[i], std::min(length, profile.Direct(source, targets[i])));
    }
    return context.stop.Check();
  });
}

std::vector<uint32_t> IndicesOffRoad(std::span<const Anchor> anchors) {
  std::vector<uint32_t> indices;
  for (uint32_t i = 0; i < anchors.size(); ++i) {
    if (!anchors[i].on_road()) indices.push_back(i);
  }
  return indices;
}

// The part of an arc that a path takes, as shares of it.
struct ArcPart {
  ArcIndex arc = kNoArc;
  double begin = 0;
  double end = 1;
};

// Nothing if there is no route.
std::optional<std::vector<ArcPart>> ArcsOfPath(const Profile& profile, const Anchor& from, const Anchor& to) {
  const Terminals sources = profile.TerminalsOf(from, Direction::kForward);
  const Terminals targets = profile.TerminalsOf(to, Direction::kBackward);
  const auto router = profile.routers().Borrow();
  std::vector<ArcPart> parts;
  if (const Millimetres direct = profile.Direct(from, to);
      direct != kNoRoute && direct <= router->searcher().Distance(sources, targets)) {
    const ArcIndex arc = from.share < to.share ? from.forward : from.backward;
    if (from != to) parts.push_back({arc, from.ShareOf(arc), to.ShareOf(arc)});
    return parts;
  }
  std::vector<Vertex> vertices = router->searcher().Path(sources, targets);
  if (vertices.empty()) return std::nullopt;
  for (Vertex& node : vertices) node = profile.graph().turns().VertexOf(node);
  if (!from.is_vertex()) {
    const ArcIndex arc = vertices.front() == from.b ? from.forward : from.backward;
    parts.push_back({.arc = arc, .begin = from.ShareOf(arc)});
  }
  for (size_t i = 1; i < vertices.size(); ++i)
    parts.push_back({.arc = profile.graph().adjacency().Find(vertices[i - 1], vertices[i])});
  if (!to.is_vertex()) {
    const ArcIndex arc = vertices.back() == to.a ? to.forward : to.backward;
    parts.push_back({.arc = arc, .end = to.ShareOf(arc)});
  }
  if (std::ranges::count(parts, kNoArc, &ArcPart::arc) > 0) return std::nullopt;  // Only in a forged file.
  return parts;
}

}  // namespace

StatusOr<const Profile*> RoadContext::ProfileFor(bool by_time) const {
  if (const Profile* profile = by_time ? view.roads().by_time() : &view.roads().by_length()) return profile;
  return Error(StatusCode::kFailedPrecondition, "these roads have no travel times; import them from OpenStreetMap");
}

StatusOr<Millimetres> LengthWithin(std::optional<double> metres) {
  if (metres && !(*metres >= 0)) return Invalid("the distance or time must be a number that is not negative");
  if (!metres || *metres >= ToMetres(RoadNetwork::kMaxTotalLength)) return kNoRoute - 1;
  const auto nearest = static_cast<Millimetres>(std::llround(*metres * 1000));
  return ToMetres(nearest) > *metres ? nearest - 1 : nearest;
}

StatusOr<std::vector<RoadDistance>> PairDistances(const RoadContext& context, std::span<const Position> from,
                                                  std::span<const Position> to, Metric metric) {
  PAST_ASSIGN_OR_RETURN(const Profile* profile, context.ProfileFor(metric == Metric::kTime));
  const std::vector<Anchor> sources = context.view.Snap(from);
  const std::vector<Anchor> targets = context.view.Snap(to);
  std::vector<Millimetres> lengths(sources.size(), kNotEstimated);
  if (metric == Metric::kRoughLength) PAST_RETURN_IF_ERROR(EstimateIfFaster(context, sources, targets, lengths));
  std::vector<RoadDistance> distances(sources.size());
  PAST_RETURN_IF_ERROR(InBatches(distances.size(), kPairsAtOnce, [&](size_t begin, size_t end) {
    Pool<Router>::Loan router;
    for (size_t i = begin; i < end; ++i) {
      if (lengths[i] == kNotEstimated) {
        if (!router) router = profile->routers().Borrow();
        profile->Prefetch(sources, i, Direction::kForward);
        profile->Prefetch(targets, i, Direction::kBackward);
        lengths[i] = router->Distance(sources[i], targets[i]);
      }
      distances[i] = DistanceOf(sources[i], targets[i], lengths[i]);
    }
    return context.stop.Check();
  }));
  return distances;
}

Status DistanceMatrix(const RoadContext& context, std::span<const Position> sources, std::span<const Position> targets,
                      Metric metric, const CellSink& sink) {
  PAST_ASSIGN_OR_RETURN(const Profile* profile, context.ProfileFor(metric == Metric::kTime));
  if (targets.empty()) return OkStatus();
  const std::vector<Anchor> from = context.view.Snap(sources);
  const std::vector<Anchor> to = context.view.Snap(targets);
  // If the buckets do not fit in memory, the rows are measured without them. A stop is seen again below.
  std::optional<TargetSet> set;
  if (from.size() >= kFewestSourcesForBuckets || profile->labels().empty()) {
    if (auto built = TargetSet::Of(*profile, to, context.memory_bytes, context.stop); built.ok())
      set.emplace(*std::move(built));
  }
  const size_t rows_at_once = std::max(CoreCount(), kMatrixPartCells / to.size());
  std::vector<RoadDistance> cells;
  for (size_t first = 0; first < from.size(); first += rows_at_once) {
    cells.resize(std::min(rows_at_once, from.size() - first) * to.size());
    PAST_RETURN_IF_ERROR(ParallelFor(cells.size() / to.size(), [&](size_t i) {
      return MeasureRow(context, *profile, from[first + i], set ? &*set : nullptr, to,
                        std::span(cells).subspan(i * to.size(), to.size()));
    }));
    for (size_t begin = 0; begin < cells.size(); begin += kMatrixPartCells)
      PAST_RETURN_IF_ERROR(sink(std::span(cells).subspan(begin, std::min(kMatrixPartCells, cells.size() - begin))));
  }
  return OkStatus();
}

StatusOr<OffRoad> NearestTargets(const RoadContext& context, const NearestQuery& query, const NearSink& sink) {
  const std::optional<double> limit = query.by_time ? query.within_s : query.within_m;
  if (query.by_time ? query.within_m : query.within_s)
    return Invalid("the limit is within_s if the query is by time, and otherwise within_m");
  if (query.k == 0 && !limit) return Invalid("say how many targets to find, or within what distance");
  PAST_ASSIGN_OR_RETURN(const Millimetres within, LengthWithin(limit));
  PAST_ASSIGN_OR_RETURN(const Profile* profile, context.ProfileFor(query.by_time));
  const std::vector<Anchor> from = context.view.Snap(query.sources);
  const std::vector<Anchor> to = context.view.Snap(query.targets);
  PAST_ASSIGN_OR_RETURN(const TargetSet set, TargetSet::Of(*profile, to, context.memory_bytes, context.stop));
  const size_t most = query.k == 0 ? to.size() : std::min<uint64_t>(query.k, to.size());
  const size_t at_once = std::max(CoreCount(), std::min(kSourcesAtOnce, 8 * kMatrixPartCells / (most + 1)));
  const auto cost = query.by_time ? &NearTarget::seconds : &NearTarget::distance_m;
  for (size_t first = 0; first < from.size(); first += at_once) {
    std::vector<std::vector<TargetSet::Hit>> hits(std::min(at_once, from.size() - first));
    PAST_RETURN_IF_ERROR(ParallelFor(hits.size(), [&](size_t i) {
      hits[i] = set.Nearest(from[first + i], most, within);
      return context.stop.Check();
    }));
    std::vector<NearTarget> rows;
    for (size_t i = 0; i < hits.size(); ++i) {
      for (const auto [distance, target] : hits[i]) {
        rows.push_back({.source = static_cast<uint32_t>(first + i), .target = target});
        rows.back().*cost = ToMetres(distance);
        if (rows.size() == kMatrixPartCells) PAST_RETURN_IF_ERROR(sink(std::exchange(rows, {})));
      }
    }
    if (!rows.empty()) PAST_RETURN_IF_ERROR(sink(rows));
  }
  return OffRoad{.sources = IndicesOffRoad(from), .targets = IndicesOffRoad(to)};
}

StatusOr<RoadPath> ShortestPath(const RoadContext& context, RoadPair pair, bool by_time) {
  PAST_ASSIGN_OR_RETURN(const Profile* profile, context.ProfileFor(by_time));
  const Anchor from = context.view.Snap(pair.from);
  const Anchor to = context.view.Snap(pair.to);
  if (!from.on_road() || !to.on_road()) return RoadPath{.route = Route::kOffRoad};
  const std::optional<std::vector<ArcPart>> parts = ArcsOfPath(*profile, from, to);
  if (!parts) return RoadPath{.route = Route::kNone};
  const Roads& roads = context.view.roads();
  RoadPath path{.points = {{.position = profile->graph().PositionOf(from)}}};
  Millimetres length = 0;
  Millimetres time = 0;
  for (const auto [arc, begin, end] : *parts) {
    length += roads.by_length().LengthOf(arc, end) - roads.by_length().LengthOf(arc, begin);
    if (by_time) time += profile->LengthOf(arc, end) - profile->LengthOf(arc, begin);
    path.points.push_back({roads.positions()[roads.arcs()[arc].head], ToMetres(length), ToMetres(time)});
  }
  path.points.back().position = profile->graph().PositionOf(to);
  return path;
}

}  // namespace past::roads
