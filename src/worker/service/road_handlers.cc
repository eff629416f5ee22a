// The handlers of the operations on roads.

#include <atomic>

#include "api/roads.h"
#include "roads/reach.h"
#include "roads/sketch.h"
#include "wire/roads.h"
#include "wire/types.h"
#include "worker/assets/oracle_lookups.h"
#include "worker/assets/road_import.h"
#include "worker/membership/changes.h"
#include "worker/service/handlers.h"

namespace past::worker {
namespace {

constexpr size_t kRowsAtOnce = 65'536;

// Calls send(some) for each stretch of the rows.
template <typename Row, typename Send>
Status InParts(const std::vector<Row>& rows, Send send) {
  for (size_t first = 0; first < rows.size(); first += kRowsAtOnce)
    PAST_RETURN_IF_ERROR(send(std::span(rows).subspan(first, std::min(kRowsAtOnce, rows.size() - first))));
  return OkStatus();
}

template <typename Request>
roads::Metric MetricOf(const Request& request) {
  if (request.by_time()) return roads::Metric::kTime;
  return request.exact() ? roads::Metric::kLength : roads::Metric::kRoughLength;
}

// In place of the legs that the response had.
template <typename Response>
void SetRoadLegs(std::span<const RoadDistance> legs, bool by_time, Response& response) {
  response.Clear();
  auto& routes = *response.mutable_legs()->mutable_routes();
  auto& costs = by_time ? *response.mutable_seconds() : *response.mutable_legs()->mutable_distances_m();
  routes.Resize(static_cast<int>(legs.size()), 0);
  costs.Resize(static_cast<int>(legs.size()), 0);
  std::ranges::transform(legs, routes.begin(), [](const RoadDistance& leg) { return static_cast<int>(leg.route); });
  std::ranges::transform(legs, costs.begin(), &RoadDistance::metres);
}

Status Distances(const roads::RoadContext& roads, const v1::RoadDistancesRequest& request, const Call& call) {
  PAST_ASSIGN_OR_RETURN(const std::vector<Position> from, wire::FromWire(request.from(), "from", wire::kMaxRoadPairs));
  PAST_ASSIGN_OR_RETURN(const std::vector<Position> to, wire::FromWire(request.to(), "to", wire::kMaxRoadPairs));
  if (from.size() != to.size()) return Invalid("from has {} positions, and to has {}", from.size(), to.size());
  PAST_ASSIGN_OR_RETURN(const std::vector<RoadDistance> legs, roads::PairDistances(roads, from, to, MetricOf(request)));
  SetRoadLegs(legs, request.by_time(), dynamic_cast<v1::RoadDistancesResponse&>(call.response));
  return OkStatus();
}

Status Matrix(const roads::RoadContext& roads, const v1::RoadMatrixRequest& request, const Call& call) {
  PAST_ASSIGN_OR_RETURN(const auto sources, wire::FromWire(request.sources(), "sources", wire::kMaxRoadPositions));
  PAST_ASSIGN_OR_RETURN(const auto targets, wire::FromWire(request.targets(), "targets", wire::kMaxRoadPositions));
  v1::RoadMatrixResponse part;
  return roads::DistanceMatrix(roads, sources, targets, MetricOf(request), [&](std::span<const RoadDistance> cells) {
    SetRoadLegs(cells, request.by_time(), part);
    return call.Send(part);
  });
}

Status Nearest(const roads::RoadContext& roads, const v1::RoadNearestRequest& request, const Call& call) {
  NearestQuery query{.k = request.k(), .by_time = request.by_time()};
  if (request.has_within_s()) query.within_s = request.within_s();
  if (request.has_within_m()) query.within_m = request.within_m();
  PAST_ASSIGN_OR_RETURN(query.sources, wire::FromWire(request.sources(), "sources", wire::kMaxRoadPositions));
  PAST_ASSIGN_OR_RETURN(query.targets, wire::FromWire(request.targets(), "targets", wire::kMaxRoadPositions));
  const auto send_rows = [&](std::span<const NearTarget> rows) {
    v1::RoadNearestResponse part;
    for (const NearTarget& row : rows) {
      part.add_sources(row.source);
      part.add_targets(row.target);
      query.by_time ? part.add_seconds(row.seconds) : part.add_distances_m(row.distance_m);
    }
    return call.Send(part);
  };
  PAST_ASSIGN_OR_RETURN(const OffRoad off_road, roads::NearestTargets(roads, query, send_rows));
  const auto send_indices = [&](const std::vector<uint32_t>& indices, bool are_sources) {
    return InParts(indices, [&](std::span<const uint32_t> some) {
      v1::RoadNearestResponse part;
      (are_sources ? part.mutable_off_road_sources() : part.mutable_off_road_targets())->Add(some.begin(), some.end());
      return call.Send(part);
    });
  };
  PAST_RETURN_IF_ERROR(send_indices(off_road.sources, true));
  return send_indices(off_road.targets, false);
}

Status Path(const roads::RoadContext& roads, const v1::RoadRouteRequest& request, const Call& call) {
  PAST_ASSIGN_OR_RETURN(const std::vector<Position> ends, wire::FromWire(request.ends(), "ends"));
  if (ends.size() != 2) return Invalid("a route has two ends, not {}", ends.size());
  PAST_ASSIGN_OR_RETURN(const RoadPath path, roads::ShortestPath(roads, {ends[0], ends[1]}, request.by_time()));
  const auto send = [&](std::span<const RoadPath::Point> points) {
    v1::RoadRouteResponse part;
    part.set_route(static_cast<v1::Route>(path.route));
    for (const auto& [position, distance_m, seconds] : points) {
      wire::AddPosition(position, *part.mutable_points());
      part.add_distances_m(distance_m);
      if (request.by_time()) part.add_seconds(seconds);
    }
    return call.Send(part);
  };
  return path.points.empty() ? send({}) : InParts(path.points, send);
}

Status SnapPositions(const roads::RoadContext& roads, const v1::RoadSnapRequest& request, const Call& call) {
  PAST_ASSIGN_OR_RETURN(const auto positions, wire::FromWire(request.positions(), "positions", wire::kMaxRoadPairs));
  v1::Positions& snapped = *dynamic_cast<v1::RoadSnapResponse&>(call.response).mutable_snapped();
  for (const roads::Anchor& anchor : roads.view.Snap(positions)) {
    const Position position = roads.view.roads().by_length().graph().PositionOf(anchor);
    snapped.add_lats(anchor.on_road() ? UnitsToDegrees(position.lat) : std::nan(""));
    snapped.add_lons(anchor.on_road() ? UnitsToDegrees(position.lon) : std::nan(""));
  }
  return OkStatus();
}

Status ReachArea(const roads::RoadContext& roads, const v1::RoadReachRequest& request, const Call& call) {
  PAST_ASSIGN_OR_RETURN(const std::vector<Position> start, wire::FromWire(request.start(), "start"));
  if (start.size() != 1) return Invalid("start must have one position, not {}", start.size());
  ReachQuery query = call.request<api::RoadReach>().query;
  query.start = start[0];
  PAST_ASSIGN_OR_RETURN(const std::vector<AreaCorner> corners, roads::ReachableArea(roads, query));
  return InParts(corners, [&](std::span<const AreaCorner> some) {
    v1::RoadReachResponse part;
    for (const auto& [polygon, ring, position] : some) {
      part.add_polygons(polygon);
      part.add_rings(ring);
      wire::AddPosition(position, *part.mutable_corners());
    }
    return call.Send(part);
  });
}

Status Lines(const roads::RoadContext& roads, const v1::RoadLinesRequest& /*request*/, const Call& call) {
  const auto& [box, limit] = call.request<api::RoadLines>();
  if (limit > wire::kMaxRoadLines)
    return Error(StatusCode::kResourceExhausted, "the limit is at most {} lines", wire::kMaxRoadLines);
  PAST_ASSIGN_OR_RETURN(
      const std::vector<RoadPair> lines,
      roads::SketchRoads(roads.view.roads(), box, limit == 0 ? wire::kMaxRoadLines : limit, roads.stop));
  auto& response = dynamic_cast<v1::RoadLinesResponse&>(call.response);
  wire::ToWire(lines, *response.mutable_from(), *response.mutable_to());
  return OkStatus();
}

Status Describe(const roads::RoadContext& roads, const v1::GetRoadsRequest& /*request*/, const Call& call) {
  wire::ToWire(roads.view.roads().summary(), *dynamic_cast<v1::GetRoadsResponse&>(call.response).mutable_summary());
  return OkStatus();
}

template <typename Op, typename Request>
void HandleOnRoads(const Services& services, Executor& executor,
                   Status (*answer)(const roads::RoadContext&, const Request&, const Call&)) {
  executor.Handle<Op>([&services, answer](const Call& call) -> Status {
    PAST_ASSIGN_OR_RETURN(const auto graph, FindGraph(services.member, call.graph(), call.stop));
    PAST_RETURN_IF_ERROR(CheckOpen(graph->state));
    PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const roads::RoadView> view,
                          services.assets.OpenRoads(*graph, call.stop));
    const auto ask_shards = [&](std::span<const roads::VertexPair> pairs, std::span<float> metres) {
      LookUpInShards(services.member, services.assets, *graph, *view->roads().oracle(), pairs, metres, call.stop);
    };
    return answer(
        {.view = *view, .stop = call.stop, .memory_bytes = services.budget.allowance(), .sharded_oracle = ask_shards},
        dynamic_cast<const Request&>(call.message), call);
  });
}

}  // namespace

void AddRoadHandlers(const Services& services, Executor& executor) {
  HandleOnRoads<api::GetRoads>(services, executor, Describe);
  HandleOnRoads<api::RoadDistances>(services, executor, Distances);
  HandleOnRoads<api::RoadMatrix>(services, executor, Matrix);
  HandleOnRoads<api::RoadNearest>(services, executor, Nearest);
  HandleOnRoads<api::RoadRoute>(services, executor, Path);
  HandleOnRoads<api::RoadLines>(services, executor, Lines);
  HandleOnRoads<api::RoadSnap>(services, executor, SnapPositions);
  HandleOnRoads<api::RoadReach>(services, executor, ReachArea);
  executor.Handle<api::DropRoads>(
      [&](const Call& call) { return services.assets.Drop(call.graph(), Asset::kRoads, call.stop); });

  const auto importing = std::make_shared<std::atomic<bool>>();
  executor.HandleMessages<api::ImportRoads>(
      [&services, importing](const Call& call, const v1::ImportRoadsRequest& first, wire::Message& /*last*/) {
        if (importing->exchange(true))
          return Error(StatusCode::kResourceExhausted,
                       "the limit is one import of roads at a time on each worker; wait for the other to end");
        const ImportStream stream{
            .read = [&](v1::ImportRoadsRequest& part) { return call.stream.read(part).value_or(false); },
            .write = [&](v1::ImportRoadsResponse part) { return call.Send(part); }};
        Status status = ImportRoads(services.member, services.assets, first, stream, services.import_bytes, call.stop);
        *importing = false;
        return status;
      });
}

}  // namespace past::worker
