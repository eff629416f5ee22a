// The calls of Client on roads.
#include "api/roads.h"
#include "client/calls.h"
#include "wire/roads.h"
#include "wire/types.h"

namespace past {
namespace {

Status UnevenRoadColumns() { return Error(StatusCode::kInternal, "the server sent too few or too many values"); }

// Calls ask(rest, some) for as many rows at a time as a request holds, and at least once. `rest` has the time left.
template <typename Row, typename Ask>
Status InRequests(const Call& call, std::span<const Row> rows, Ask ask) {
  const Instant start = SystemClock().Now();
  do {
    const std::span some = rows.first(std::min(rows.size(), wire::kMaxRoadPairs));
    rows = rows.subspan(some.size());
    Call rest{.timeout = call.timeout};
    if (rest.timeout) *rest.timeout -= std::chrono::duration_cast<Duration>(SystemClock().Now() - start);
    PAST_RETURN_IF_ERROR(ask(rest, some));
  } while (!rows.empty());
  return OkStatus();
}

// A Leg is a RoadDistance or a RoadTime.
template <typename Leg, typename Response>
Status AppendLegs(const Response& response, std::vector<Leg>& legs) {
  const auto& routes = response.legs().routes();
  const auto& costs = std::same_as<Leg, RoadTime> ? response.seconds() : response.legs().distances_m();
  if (routes.size() != costs.size()) return UnevenRoadColumns();
  for (int row = 0; row < routes.size(); ++row) {
    if (routes[row] < v1::ROUTE_ROAD || routes[row] > v1::ROUTE_OFF_ROAD)
      return Error(StatusCode::kInternal, "the server sent a kind of route that this client does not know");
    legs.push_back({static_cast<Route>(routes[row]), costs[row]});
  }
  return OkStatus();
}

template <typename Leg>
StatusOr<std::vector<Leg>> MeasurePairs(Connection& connection, const Call& call, std::span<const RoadPair> pairs,
                                        bool exact) {
  std::vector<Leg> all;
  all.reserve(pairs.size());
  PAST_RETURN_IF_ERROR(InRequests(call, pairs, [&](const Call& rest, std::span<const RoadPair> some) -> Status {
    auto request = MessageFor<api::RoadDistances, v1::RoadDistancesRequest>(
        call, {.exact = exact, .by_time = std::same_as<Leg, RoadTime>});
    wire::ToWire(some, *request.mutable_from(), *request.mutable_to());
    const size_t expected = all.size() + some.size();
    const auto take = [&](const v1::RoadDistancesResponse& response) { return AppendLegs(response, all); };
    PAST_RETURN_IF_ERROR((Exchange<api::RoadDistances, v1::RoadDistancesResponse>(connection, rest, request, take)));
    return all.size() == expected ? OkStatus() : UnevenRoadColumns();
  }));
  return all;
}

template <typename Leg>
Status MeasureMatrix(Connection& connection, const Call& call, const MatrixQuery& query,
                     const Sink<std::vector<Leg>>& sink) {
  auto request = MessageFor<api::RoadMatrix, v1::RoadMatrixRequest>(
      call, {.exact = query.exact, .by_time = std::same_as<Leg, RoadTime>});
  wire::ToWire(query.sources, *request.mutable_sources());
  wire::ToWire(query.targets, *request.mutable_targets());
  size_t left = query.sources.size() * query.targets.size();
  const auto take = [&](const v1::RoadMatrixResponse& part) -> Status {
    std::vector<Leg> cells;
    cells.reserve(static_cast<size_t>(part.legs().routes_size()));
    PAST_RETURN_IF_ERROR(AppendLegs(part, cells));
    if (cells.size() > left) return UnevenRoadColumns();
    left -= cells.size();
    return cells.empty() ? OkStatus() : sink(std::move(cells));
  };
  return Exchange<api::RoadMatrix, v1::RoadMatrixResponse>(connection, call, request, take);
}

}  // namespace

StatusOr<RoadSummary> Client::ImportRoads(const std::string& graph, const RoadNetwork& network,
                                          const RoadSettings& settings, const Sink<RoadProgress>& progress) {
  auto first = MessageFor<api::ImportRoads, v1::ImportRoadsRequest>({.graph = graph}, settings);
  first.set_vertex_count(network.vertices.size());
  first.set_arc_count(network.arcs.size());
  first.set_private_arc_count(network.private_arcs.size());
  first.set_banned_turn_count(network.banned_turns.size());
  PAST_RETURN_IF_ERROR(CheckText(first));
  StatusOr<RoadSummary> summary = RoadSummary();
  PAST_RETURN_IF_ERROR(connection_->Retry([&](const Connection::Server& server, bool& committed) {
    v1::ImportRoadsRequest part;
    const auto next = [&, sent = size_t{0}, more = true]() mutable -> const wire::Message* {
      if (sent++ == 0) return &first;
      if (!more) return nullptr;
      part.Clear();
      more = wire::PartToWire(network, sent - 2, part);
      return &part;
    };
    const auto take = [&](const wire::Message& message) {
      const auto& response = static_cast<const v1::ImportRoadsResponse&>(message);
      summary = wire::FromWire<RoadSummary>(response.summary());
      const double done = response.done() > 0 ? std::min(response.done(), 1.0) : 0;
      Status taken = progress && !response.has_summary()
                         ? progress({.stage = response.stage(), .done = done, .note = response.note()})
                         : OkStatus();
      committed = !taken.ok();
      return taken;
    };
    return connection_->Try(server, api::OperationOf<api::ImportRoads>(), {.next_request = next, .take = take});
  }));
  return summary;
}

StatusOr<RoadSummary> Client::GetRoads(const std::string& graph) {
  return AskForOne<api::GetRoads>(*connection_, {.graph = graph});
}
Status Client::DropRoads(const std::string& graph) { return Perform<api::DropRoads>(*connection_, {.graph = graph}); }

StatusOr<std::vector<RoadDistance>> Client::RoadDistances(const Call& call, std::span<const RoadPair> pairs,
                                                          bool exact) {
  return MeasurePairs<RoadDistance>(*connection_, call, pairs, exact);
}

StatusOr<std::vector<RoadTime>> Client::RoadTimes(const Call& call, std::span<const RoadPair> pairs) {
  return MeasurePairs<RoadTime>(*connection_, call, pairs, /*exact=*/true);
}

Status Client::RoadMatrix(const Call& call, const MatrixQuery& query, const Sink<std::vector<RoadDistance>>& sink) {
  return MeasureMatrix<RoadDistance>(*connection_, call, query, sink);
}

Status Client::RoadTimeMatrix(const Call& call, const MatrixQuery& query, const Sink<std::vector<RoadTime>>& sink) {
  return MeasureMatrix<RoadTime>(*connection_, call, query, sink);
}

StatusOr<OffRoad> Client::RoadNearest(const Call& call, const NearestQuery& query,
                                      const Sink<std::vector<NearTarget>>& sink) {
  auto request = MessageFor<api::RoadNearest, v1::RoadNearestRequest>(
      call, {.k = query.k, .within_m = query.within_m, .within_s = query.within_s, .by_time = query.by_time});
  wire::ToWire(query.sources, *request.mutable_sources());
  wire::ToWire(query.targets, *request.mutable_targets());
  OffRoad off_road;
  const auto take = [&](const v1::RoadNearestResponse& part) -> Status {
    std::ranges::copy(part.off_road_sources(), std::back_inserter(off_road.sources));
    std::ranges::copy(part.off_road_targets(), std::back_inserter(off_road.targets));
    const auto& costs = query.by_time ? part.seconds() : part.distances_m();
    if (part.targets_size() != part.sources_size() || costs.size() != part.sources_size()) return UnevenRoadColumns();
    std::vector<NearTarget> rows(static_cast<size_t>(part.sources_size()));
    for (int row = 0; NearTarget & each : rows) {
      each = {.source = part.sources(row), .target = part.targets(row)};
      (query.by_time ? each.seconds : each.distance_m) = costs[row++];
    }
    return rows.empty() ? OkStatus() : sink(std::move(rows));
  };
  PAST_RETURN_IF_ERROR((Exchange<api::RoadNearest, v1::RoadNearestResponse>(*connection_, call, request, take)));
  return off_road;
}

StatusOr<RoadPath> Client::RoadRoute(const Call& call, RoadPair ends, bool by_time) {
  api::RoadRoute::Request asked{.ends = ends, .by_time = by_time};
  auto request = MessageFor<api::RoadRoute, v1::RoadRouteRequest>(call, asked);
  wire::ToWire(std::array{ends.from, ends.to}, *request.mutable_ends());
  RoadPath path;
  wire::Fields route;
  route.Add("route", path.route);
  RowReader reader(api::OperationOf<api::RoadRoute>(), &asked);
  const auto take = [&](const wire::Message& part) -> Status {
    PAST_RETURN_IF_ERROR(wire::ReadFields(route, part));
    return reader.Collect(part, path.points);
  };
  PAST_RETURN_IF_ERROR((Exchange<api::RoadRoute, wire::Message>(*connection_, call, request, take)));
  return path;
}

StatusOr<std::vector<Position>> Client::RoadSnap(const Call& call, std::span<const Position> positions) {
  std::vector<Position> all;
  const auto ask = [&](const Call& rest, std::span<const Position> some) {
    auto request = MessageFor<api::RoadSnap, v1::RoadSnapRequest>(call);
    wire::ToWire(some, *request.mutable_positions());
    return Exchange<api::RoadSnap, v1::RoadSnapResponse>(
        *connection_, rest, request, [&](const v1::RoadSnapResponse& response) {
          const v1::Positions& snapped = response.snapped();
          if (snapped.lats_size() != std::ssize(some) || snapped.lons_size() != std::ssize(some))
            return UnevenRoadColumns();
          for (int row = 0; row < snapped.lats_size(); ++row) {
            const auto checked = wire::PositionFromWire(snapped.lats(row), snapped.lons(row), 0);
            all.push_back(checked.fault ? kNoPosition : checked.position);
          }
          return OkStatus();
        });
  };
  PAST_RETURN_IF_ERROR(InRequests(call, positions, ask));
  if (all.size() != positions.size()) return UnevenRoadColumns();
  return all;
}

StatusOr<std::vector<AreaCorner>> Client::RoadReach(const Call& call, const ReachQuery& query) {
  api::RoadReach::Request asked{.query = query};
  auto request = MessageFor<api::RoadReach, v1::RoadReachRequest>(call, asked);
  wire::AddPosition(query.start, *request.mutable_start());
  std::vector<AreaCorner> corners;
  RowReader reader(api::OperationOf<api::RoadReach>(), &asked);
  PAST_RETURN_IF_ERROR((Exchange<api::RoadReach, wire::Message>(
      *connection_, call, request, [&](const wire::Message& part) { return reader.Collect(part, corners); })));
  return corners;
}

StatusOr<std::vector<RoadPair>> Client::RoadLines(const Call& call, GeoBox box, uint32_t limit) {
  return AskForAll<api::RoadLines>(*connection_, call, {box, limit});
}

}  // namespace past
