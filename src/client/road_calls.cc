// The calls of Client on roads.
#include <algorithm>

#include "client/calls.h"
#include "wire/query_parts.h"
#include "wire/roads.h"

namespace past {
namespace {

using RoadStub = v1::RoadService::Stub;

}  // namespace

StatusOr<RoadSummary> Client::ImportRoads(const std::string& graph, const RoadNetwork& network,
                                          const RoadSettings& settings, const Sink<RoadProgress>& progress) {
  auto first = RequestOn<v1::ImportRoadsRequest>(graph);
  wire::ToWire(settings, *first.mutable_settings());
  first.set_vertex_count(network.vertices.size());
  first.set_arc_count(network.arcs.size());
  PAST_RETURN_IF_ERROR(CheckText(first));
  RoadSummary summary;
  PAST_RETURN_IF_ERROR(connection_->Retry([&](Connection::Server& server, bool& committed) {
    const uint64_t before = connection_->cancellations();
    Connection::CallContext context(server);
    const auto stream = server.stub<RoadStub>().ImportRoads(context.get());
    bool more = stream->Write(first);
    for (size_t part = 0; more; ++part) {
      v1::ImportRoadsRequest request;
      more = wire::PartToWire(network, part, request);
      more = stream->Write(request) && more;
    }
    stream->WritesDone();
    Status taken;
    v1::ImportRoadsResponse response;
    while (taken.ok() && stream->Read(wire::Unread(response))) {
      summary = wire::FromWire(response.summary());
      const double done = response.done() > 0 ? std::min(response.done(), 1.0) : 0;
      if (progress && !response.has_summary()) taken = progress({.stage = response.stage(), .done = done});
    }
    if (taken.ok()) taken = wire::CheckNoGarbledAnswer(response);
    committed = !taken.ok();
    if (committed) context.get()->TryCancel();
    taken.Update(connection_->Outcome(stream->Finish(), before));
    return taken;
  }));
  return summary;
}

StatusOr<RoadSummary> Client::GetRoads(const std::string& graph) {
  v1::GetRoadsResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&RoadStub::GetRoads, RequestOn<v1::GetRoadsRequest>(graph), response));
  return wire::FromWire(response.summary());
}

Status Client::DropRoads(const std::string& graph) {
  v1::DropRoadsResponse response;
  return connection_->Unary(&RoadStub::DropRoads, RequestOn<v1::DropRoadsRequest>(graph), response);
}

StatusOr<std::vector<RoadDistance>> Client::RoadDistances(const Call& call, std::span<const RoadPair> pairs,
                                                          bool exact) {
  const Instant start = SystemClock().Now();
  std::vector<RoadDistance> all;
  do {
    const std::span some = pairs.first(std::min(pairs.size(), wire::kMaxRoadPairs));
    pairs = pairs.subspan(some.size());
    auto request = RequestOn<v1::RoadDistancesRequest>(call.graph);
    wire::ToWire(some, *request.mutable_from(), *request.mutable_to());
    request.set_exact(exact);
    std::optional<Duration> left = call.timeout;
    if (left) *left -= std::chrono::duration_cast<Duration>(SystemClock().Now() - start);
    v1::RoadDistancesResponse response;
    PAST_RETURN_IF_ERROR(connection_->Unary(&RoadStub::RoadDistances, request, response, left));
    PAST_ASSIGN_OR_RETURN(const std::vector<RoadDistance> legs, wire::FromWire(response.legs()));
    if (legs.size() != some.size())
      return Error(StatusCode::kInternal, "the server sent too few or too many distances");
    all.insert(all.end(), legs.begin(), legs.end());
  } while (!pairs.empty());
  return all;
}

Status Client::RoadMatrix(const Call& call, const MatrixQuery& query, const Sink<std::vector<RoadDistance>>& sink) {
  auto request = RequestOn<v1::RoadMatrixRequest>(call.graph);
  wire::ToWire(query.sources, *request.mutable_sources());
  wire::ToWire(query.targets, *request.mutable_targets());
  request.set_exact(query.exact);
  size_t left = query.sources.size() * query.targets.size();
  return Stream(*connection_, call, &RoadStub::RoadMatrix, request, [&](const v1::RoadMatrixResponse& part) -> Status {
    PAST_ASSIGN_OR_RETURN(std::vector<RoadDistance> cells, wire::FromWire(part.legs()));
    if (cells.size() > left) return Error(StatusCode::kInternal, "the server sent too many distances");
    left -= cells.size();
    return sink(std::move(cells));
  });
}

StatusOr<OffRoad> Client::RoadNearest(const Call& call, const NearestQuery& query,
                                      const Sink<std::vector<NearTarget>>& sink) {
  auto request = RequestOn<v1::RoadNearestRequest>(call.graph);
  wire::ToWire(query.sources, *request.mutable_sources());
  wire::ToWire(query.targets, *request.mutable_targets());
  request.set_k(query.k);
  if (query.within_m) request.set_within_m(*query.within_m);
  OffRoad off_road;
  const auto take = [&](const v1::RoadNearestResponse& part) -> Status {
    std::ranges::copy(part.off_road_sources(), std::back_inserter(off_road.sources));
    std::ranges::copy(part.off_road_targets(), std::back_inserter(off_road.targets));
    const auto row_at = [&](int row) {
      return NearTarget{part.sources(row), part.targets(row), part.distances_m(row)};
    };
    PAST_ASSIGN_OR_RETURN(std::vector<NearTarget> rows,
                          wire::RowsOf({part.sources_size(), part.targets_size(), part.distances_m_size()}, row_at));
    return rows.empty() ? OkStatus() : sink(std::move(rows));
  };
  PAST_RETURN_IF_ERROR(Stream(*connection_, call, &RoadStub::RoadNearest, request, take));
  return off_road;
}

StatusOr<RoadPath> Client::RoadRoute(const Call& call, RoadPair ends) {
  auto request = RequestOn<v1::RoadRouteRequest>(call.graph);
  wire::ToWire(std::array{ends.from, ends.to}, *request.mutable_ends());
  RoadPath path;
  const auto take = [&](const v1::RoadRouteResponse& part) -> Status {
    PAST_ASSIGN_OR_RETURN(path.route, wire::FromWire(part.route()));
    PAST_ASSIGN_OR_RETURN(const std::vector<Position> positions, wire::FromWire(part.points(), "the route"));
    const auto point_at = [&](int row) {
      return RoadPath::Point{.position = positions[static_cast<size_t>(row)], .distance_m = part.distances_m(row)};
    };
    PAST_ASSIGN_OR_RETURN(const auto points,
                          wire::RowsOf({part.points().lats_size(), part.distances_m_size()}, point_at));
    path.points.insert(path.points.end(), points.begin(), points.end());
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(Stream(*connection_, call, &RoadStub::RoadRoute, request, take));
  return path;
}

StatusOr<std::vector<RoadPair>> Client::RoadLines(const Call& call, GeoBox box, uint32_t limit) {
  auto request = RequestOn<v1::RoadLinesRequest>(call.graph);
  wire::ToWire(box, *request.mutable_box());
  request.set_limit(limit);
  v1::RoadLinesResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&RoadStub::RoadLines, request, response, call.timeout));
  PAST_ASSIGN_OR_RETURN(const std::vector<Position> from, wire::FromWire(response.from(), "the lines"));
  PAST_ASSIGN_OR_RETURN(const std::vector<Position> to, wire::FromWire(response.to(), "the lines"));
  return wire::RowsOf({response.from().lats_size(), response.to().lats_size()}, [&](int row) {
    return RoadPair{.from = from[static_cast<size_t>(row)], .to = to[static_cast<size_t>(row)]};
  });
}

}  // namespace past
