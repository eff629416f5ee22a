// The calls of Client on roads.
#include "api/roads.h"
#include "client/calls.h"
#include "wire/roads.h"
#include "wire/types.h"

namespace past {

StatusOr<RoadSummary> Client::ImportRoads(const std::string& graph, const RoadNetwork& network,
                                          const RoadSettings& settings, const Sink<RoadProgress>& progress) {
  auto first = MessageFor<api::ImportRoads, v1::ImportRoadsRequest>({.graph = graph}, settings);
  first.set_vertex_count(network.vertices.size());
  first.set_arc_count(network.arcs.size());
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
      Status taken =
          progress && !response.has_summary() ? progress({.stage = response.stage(), .done = done}) : OkStatus();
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
  const Instant start = SystemClock().Now();
  const size_t count = pairs.size();
  std::vector<RoadDistance> all;
  const auto take = [&](const v1::RoadDistancesResponse& response) -> Status {
    PAST_ASSIGN_OR_RETURN(const std::vector<RoadDistance> legs, wire::FromWire(response.legs()));
    all.insert(all.end(), legs.begin(), legs.end());
    return OkStatus();
  };
  do {
    const std::span some = pairs.first(std::min(pairs.size(), wire::kMaxRoadPairs));
    pairs = pairs.subspan(some.size());
    auto request = MessageFor<api::RoadDistances, v1::RoadDistancesRequest>(call, {exact});
    wire::ToWire(some, *request.mutable_from(), *request.mutable_to());
    Call rest{.timeout = call.timeout};
    if (rest.timeout) *rest.timeout -= std::chrono::duration_cast<Duration>(SystemClock().Now() - start);
    PAST_RETURN_IF_ERROR((Exchange<api::RoadDistances, v1::RoadDistancesResponse>(*connection_, rest, request, take)));
    if (all.size() + pairs.size() != count)
      return Error(StatusCode::kInternal, "the server sent too few or too many distances");
  } while (!pairs.empty());
  return all;
}

Status Client::RoadMatrix(const Call& call, const MatrixQuery& query, const Sink<std::vector<RoadDistance>>& sink) {
  auto request = MessageFor<api::RoadMatrix, v1::RoadMatrixRequest>(call, {.exact = query.exact});
  wire::ToWire(query.sources, *request.mutable_sources());
  wire::ToWire(query.targets, *request.mutable_targets());
  size_t left = query.sources.size() * query.targets.size();
  const auto take = [&](const v1::RoadMatrixResponse& part) -> Status {
    PAST_ASSIGN_OR_RETURN(std::vector<RoadDistance> cells, wire::FromWire(part.legs()));
    if (cells.size() > left) return Error(StatusCode::kInternal, "the server sent too many distances");
    left -= cells.size();
    return cells.empty() ? OkStatus() : sink(std::move(cells));
  };
  return Exchange<api::RoadMatrix, v1::RoadMatrixResponse>(*connection_, call, request, take);
}

StatusOr<OffRoad> Client::RoadNearest(const Call& call, const NearestQuery& query,
                                      const Sink<std::vector<NearTarget>>& sink) {
  auto request = MessageFor<api::RoadNearest, v1::RoadNearestRequest>(call, {.k = query.k, .within_m = query.within_m});
  wire::ToWire(query.sources, *request.mutable_sources());
  wire::ToWire(query.targets, *request.mutable_targets());
  OffRoad off_road;
  const auto take = [&](const v1::RoadNearestResponse& part) -> Status {
    std::ranges::copy(part.off_road_sources(), std::back_inserter(off_road.sources));
    std::ranges::copy(part.off_road_targets(), std::back_inserter(off_road.targets));
    if (part.targets_size() != part.sources_size() || part.distances_m_size() != part.sources_size())
      return Error(StatusCode::kInternal, "the server sent columns of different lengths");
    std::vector<NearTarget> rows(static_cast<size_t>(part.sources_size()));
    for (int row = 0; NearTarget & each : rows) {
      each = {part.sources(row), part.targets(row), part.distances_m(row)};
      ++row;
    }
    return rows.empty() ? OkStatus() : sink(std::move(rows));
  };
  PAST_RETURN_IF_ERROR((Exchange<api::RoadNearest, v1::RoadNearestResponse>(*connection_, call, request, take)));
  return off_road;
}

StatusOr<RoadPath> Client::RoadRoute(const Call& call, RoadPair ends) {
  auto request = MessageFor<api::RoadRoute, v1::RoadRouteRequest>(call);
  wire::ToWire(std::array{ends.from, ends.to}, *request.mutable_ends());
  RoadPath path;
  wire::Fields route;
  route.Add("route", path.route);
  RowReader reader(api::OperationOf<api::RoadRoute>(), &ends);
  const auto take = [&](const wire::Message& part) -> Status {
    PAST_RETURN_IF_ERROR(wire::ReadFields(route, part));
    return reader.Collect(part, path.points);
  };
  PAST_RETURN_IF_ERROR((Exchange<api::RoadRoute, wire::Message>(*connection_, call, request, take)));
  return path;
}

StatusOr<std::vector<RoadPair>> Client::RoadLines(const Call& call, GeoBox box, uint32_t limit) {
  return AskForAll<api::RoadLines>(*connection_, call, {box, limit});
}

}  // namespace past
