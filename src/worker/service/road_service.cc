#include "worker/service/road_service.h"

#include "past/v1/roads.grpc.pb.h"
#include "roads/distances.h"
#include "roads/sketch.h"
#include "wire/roads.h"
#include "wire/server.h"
#include "wire/types.h"
#include "worker/assets/road_import.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

using grpc::ServerContext;
using grpc::ServerWriter;
using Stop = const StopSignal&;

constexpr size_t kRowsAtOnce = 65'536;

// Calls send(some) for each stretch of the rows.
template <typename Row, typename Send>
Status InParts(const std::vector<Row>& rows, Send send) {
  for (size_t first = 0; first < rows.size(); first += kRowsAtOnce)
    PAST_RETURN_IF_ERROR(send(std::span(rows).subspan(first, std::min(kRowsAtOnce, rows.size() - first))));
  return OkStatus();
}

Status Distances(const roads::RoadContext& roads, const v1::RoadDistancesRequest& request, v1::RoadLegs& out) {
  PAST_ASSIGN_OR_RETURN(const std::vector<Position> from, wire::FromWire(request.from(), "from", wire::kMaxRoadPairs));
  PAST_ASSIGN_OR_RETURN(const std::vector<Position> to, wire::FromWire(request.to(), "to", wire::kMaxRoadPairs));
  if (from.size() != to.size()) return Invalid("from has {} positions, and to has {}", from.size(), to.size());
  PAST_ASSIGN_OR_RETURN(const std::vector<RoadDistance> legs, roads::PairDistances(roads, from, to, request.exact()));
  wire::AddLegs(legs, out);
  return OkStatus();
}

Status Matrix(const roads::RoadContext& roads, const v1::RoadMatrixRequest& request,
              ServerWriter<v1::RoadMatrixResponse>& stream) {
  PAST_ASSIGN_OR_RETURN(const auto sources, wire::FromWire(request.sources(), "sources", wire::kMaxRoadPositions));
  PAST_ASSIGN_OR_RETURN(const auto targets, wire::FromWire(request.targets(), "targets", wire::kMaxRoadPositions));
  v1::RoadMatrixResponse part;
  return roads::DistanceMatrix(roads, sources, targets, request.exact(), [&](std::span<const RoadDistance> cells) {
    part.mutable_legs()->Clear();
    wire::AddLegs(cells, *part.mutable_legs());
    return wire::Written(stream.Write(part));
  });
}

Status Nearest(const roads::RoadContext& roads, const v1::RoadNearestRequest& request,
               ServerWriter<v1::RoadNearestResponse>& stream) {
  NearestQuery query{.k = request.k()};
  if (request.has_within_m()) query.within_m = request.within_m();
  PAST_ASSIGN_OR_RETURN(query.sources, wire::FromWire(request.sources(), "sources", wire::kMaxRoadPositions));
  PAST_ASSIGN_OR_RETURN(query.targets, wire::FromWire(request.targets(), "targets", wire::kMaxRoadPositions));
  const auto send_rows = [&](std::span<const NearTarget> rows) {
    v1::RoadNearestResponse part;
    for (const NearTarget& row : rows) {
      part.add_sources(row.source);
      part.add_targets(row.target);
      part.add_distances_m(row.distance_m);
    }
    return wire::Written(stream.Write(part));
  };
  PAST_ASSIGN_OR_RETURN(const OffRoad off_road, roads::NearestTargets(roads, query, send_rows));
  const auto send_indices = [&](const std::vector<uint32_t>& indices, bool are_sources) {
    return InParts(indices, [&](std::span<const uint32_t> some) {
      v1::RoadNearestResponse part;
      (are_sources ? part.mutable_off_road_sources() : part.mutable_off_road_targets())->Add(some.begin(), some.end());
      return wire::Written(stream.Write(part));
    });
  };
  PAST_RETURN_IF_ERROR(send_indices(off_road.sources, true));
  return send_indices(off_road.targets, false);
}

Status Path(const roads::RoadContext& roads, const v1::RoadRouteRequest& request,
            ServerWriter<v1::RoadRouteResponse>& stream) {
  PAST_ASSIGN_OR_RETURN(const std::vector<Position> ends, wire::FromWire(request.ends(), "ends"));
  if (ends.size() != 2) return Invalid("a route has two ends, not {}", ends.size());
  const RoadPath path = roads::ShortestPath(roads.view, {.from = ends[0], .to = ends[1]});
  const auto send = [&](std::span<const RoadPath::Point> points) {
    v1::RoadRouteResponse part;
    part.set_route(wire::ToWire(path.route));
    for (const auto& [position, distance_m] : points) {
      wire::AddPosition(position, *part.mutable_points());
      part.add_distances_m(distance_m);
    }
    return wire::Written(stream.Write(part));
  };
  return path.points.empty() ? send({}) : InParts(path.points, send);
}

Status Lines(const roads::RoadContext& roads, const v1::RoadLinesRequest& request, v1::RoadLinesResponse& response) {
  if (request.limit() > wire::kMaxRoadLines)
    return Error(StatusCode::kResourceExhausted, "the limit is at most {} lines", wire::kMaxRoadLines);
  PAST_ASSIGN_OR_RETURN(const GeoBox box, request.has_box() ? wire::FromWire(request.box()) : GeoBox());
  PAST_ASSIGN_OR_RETURN(const std::vector<RoadPair> lines,
                        roads::SketchRoads(roads.view.roads(), box,
                                           request.limit() == 0 ? wire::kMaxRoadLines : request.limit(), roads.stop));
  wire::ToWire(lines, *response.mutable_from(), *response.mutable_to());
  return OkStatus();
}

class RoadService final : public v1::RoadService::Service {
 public:
  explicit RoadService(const RoadServiceParts& parts) : parts_(parts) {}

  grpc::Status ImportRoads(ServerContext* call,
                           grpc::ServerReaderWriter<v1::ImportRoadsResponse, v1::ImportRoadsRequest>* stream) override {
    const StatusOr<ConcurrencyLimiter::Permit> pass =
        parts_.desk.Open(wire::CallerOf(*call, parts_.desk.guard.strict()), "ImportRoads");
    if (!pass.ok()) return wire::ToGrpc(pass.status());
    v1::ImportRoadsRequest first;
    if (!stream->Read(&first)) return wire::ToGrpc(Invalid("send a network"));
    const ImportStream ends{
        .read = [&](v1::ImportRoadsRequest& part) { return stream->Read(&part); },
        .write = [&](const v1::ImportRoadsResponse& part) { return wire::Written(stream->Write(part)); }};
    return Serve(*call, first, Right::kAdmin, [&](Stop stop) {
      const std::unique_lock alone(importing_, std::try_to_lock);
      if (!alone) {
        return Error(StatusCode::kResourceExhausted,
                     "the limit is one import of roads at a time on each worker; wait for the other to end");
      }
      return worker::ImportRoads(parts_.member, parts_.keeper, std::move(first), ends, parts_.import_bytes, stop);
    });
  }

  grpc::Status DropRoads(ServerContext* call, const v1::DropRoadsRequest* request,
                         v1::DropRoadsResponse* /*response*/) override {
    return Serve(*call, *request, Right::kAdmin,
                 [&](Stop stop) { return parts_.keeper.Drop(wire::GraphName(request->graph()), Asset::kRoads, stop); });
  }

  grpc::Status GetRoads(ServerContext* call, const v1::GetRoadsRequest* request,
                        v1::GetRoadsResponse* response) override {
    return OnRoads(*call, *request, [&](const roads::RoadContext& roads) {
      wire::ToWire(roads.view.roads().summary(), *response->mutable_summary());
      return OkStatus();
    });
  }

  grpc::Status RoadDistances(ServerContext* call, const v1::RoadDistancesRequest* request,
                             v1::RoadDistancesResponse* response) override {
    return OnRoads(*call, *request, [&](const roads::RoadContext& roads) {
      return Distances(roads, *request, *response->mutable_legs());
    });
  }

  grpc::Status RoadMatrix(ServerContext* call, const v1::RoadMatrixRequest* request,
                          ServerWriter<v1::RoadMatrixResponse>* stream) override {
    return OnRoads(*call, *request, [&](const roads::RoadContext& roads) { return Matrix(roads, *request, *stream); });
  }

  grpc::Status RoadNearest(ServerContext* call, const v1::RoadNearestRequest* request,
                           ServerWriter<v1::RoadNearestResponse>* stream) override {
    return OnRoads(*call, *request, [&](const roads::RoadContext& roads) { return Nearest(roads, *request, *stream); });
  }

  grpc::Status RoadRoute(ServerContext* call, const v1::RoadRouteRequest* request,
                         ServerWriter<v1::RoadRouteResponse>* stream) override {
    return OnRoads(*call, *request, [&](const roads::RoadContext& roads) { return Path(roads, *request, *stream); });
  }

  grpc::Status RoadLines(ServerContext* call, const v1::RoadLinesRequest* request,
                         v1::RoadLinesResponse* response) override {
    return OnRoads(*call, *request, [&](const roads::RoadContext& roads) { return Lines(roads, *request, *response); });
  }

 private:
  template <typename Request>
  grpc::Status Serve(ServerContext& call, const Request& request, Right right,
                     const std::function<Status(Stop)>& work) {
    Request audited;  // The audit log is about objects, and a million positions would drown them.
    audited.set_graph(request.graph());
    const Permission need{.right = right, .graph = wire::GraphName(request.graph())};
    return wire::ToGrpc(parts_.desk.Serve(wire::CallerOf(call, parts_.desk.guard.strict()), audited, need,
                                          Desk::Kind::kQuery, wire::StopOf(call, parts_.member.clock()),
                                          [&](const Principal& /*principal*/, Stop stop) { return work(stop); }));
  }

  template <typename Request>
  grpc::Status OnRoads(ServerContext& call, const Request& request,
                       const std::function<Status(const roads::RoadContext&)>& work) {
    return Serve(call, request, Right::kRead, [&](Stop stop) -> Status {
      PAST_ASSIGN_OR_RETURN(const auto graph, FindGraph(parts_.member, wire::GraphName(request.graph()), stop));
      PAST_RETURN_IF_ERROR(CheckOpen(graph->state));
      PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const roads::RoadView> view, parts_.keeper.OpenRoads(*graph, stop));
      return work({.view = *view, .stop = stop, .memory_bytes = parts_.query_bytes});
    });
  }

  const RoadServiceParts parts_;
  std::mutex importing_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeRoadService(const RoadServiceParts& parts) {
  return std::make_unique<RoadService>(parts);
}

}  // namespace past::worker
