#include "worker/service/traffic_service.h"

#include "past/v1/traffic.grpc.pb.h"
#include "query/planner.h"
#include "traffic/counts.h"
#include "traffic/queries.h"
#include "traffic/spread.h"
#include "wire/server.h"
#include "wire/traffic.h"
#include "worker/membership/changes.h"
#include "worker/service/row_messages.h"

namespace past::worker {
namespace {

using grpc::ServerContext;
using grpc::ServerWriter;
using Stop = const StopSignal&;

constexpr size_t kBytesPerMeasurement = 3 * sizeof(Measurements::Row);  // While they grow, and become readings.

v1::Scope ScopeOf(const auto& request) {
  if constexpr (requires { request.scope(); }) {
    return request.scope();
  } else {
    v1::Scope scope;
    scope.set_graph(request.graph());
    return scope;
  }
}

class TrafficService final : public v1::TrafficService::Service {
 public:
  explicit TrafficService(const TrafficServiceParts& parts)
      : parts_(parts), answers_(parts.cluster, parts.desk, parts.member.clock(), parts.queries) {}

  grpc::Status BuildTraffic(ServerContext* call, const v1::BuildTrafficRequest* request,
                            v1::BuildTrafficResponse* response) override {
    return Serve(*call, *request, Right::kWrite, [&](Stop stop) -> Status {
      PAST_ASSIGN_OR_RETURN(const BuiltTraffic built,
                            parts_.changes.Build(wire::GraphName(request->graph()), wire::FromWire(request->rule()),
                                                 request->full(), stop));
      wire::ToWire(built, *response);
      return OkStatus();
    });
  }

  grpc::Status LoadTraffic(ServerContext* call, grpc::ServerReader<v1::LoadTrafficRequest>* stream,
                           v1::LoadTrafficResponse* response) override {
    const StatusOr<ConcurrencyLimiter::Permit> pass =
        parts_.desk.Open(wire::CallerOf(*call, parts_.desk.guard.strict()), "LoadTraffic");
    if (!pass.ok()) return wire::ToGrpc(pass.status());
    v1::LoadTrafficRequest part;
    if (!stream->Read(&part)) return wire::ToGrpc(Invalid("send at least one message"));
    v1::LoadTrafficRequest head;
    head.set_graph(part.graph());
    const Micros interval = part.has_interval() ? wire::FromWire(part.interval()) : HopRule().interval;
    const auto receive = [&](const query::QueryContext& context) -> StatusOr<Measurements> {
      Measurements all;
      do {
        PAST_RETURN_IF_ERROR(context.stop().Check());
        PAST_RETURN_IF_ERROR(wire::AddPart(part, all));
        PAST_RETURN_IF_ERROR(context.Afford((all.rows.size() * kBytesPerMeasurement) + all.locations.MemoryBytes(),
                                            "the rows of one load", "load them in parts"));
        if (part.last()) return all;
      } while (stream->Read(&part));
      return Invalid("the stream ended before a message with `last`, so nothing is stored");
    };
    return Serve(*call, head, Right::kWrite, [&](Stop stop) -> Status {
      PAST_ASSIGN_OR_RETURN(const LoadedTraffic loaded,
                            parts_.changes.Load(wire::GraphName(head.graph()), interval, receive, stop));
      wire::ToWire(loaded, *response);
      return OkStatus();
    });
  }

  grpc::Status GetTraffic(ServerContext* call, const v1::GetTrafficRequest* request,
                          v1::GetTrafficResponse* response) override {
    return Serve(*call, *request, Right::kRead, [&](Stop stop) {
      return OnSeries(request->graph(), stop, [&](const GraphEpoch& graph, const traffic::Series& series) {
        wire::ToWire(series.index().Summary(graph.state.traffic.bytes), *response->mutable_summary());
        return OkStatus();
      });
    });
  }

  grpc::Status DropTraffic(ServerContext* call, const v1::DropTrafficRequest* request,
                           v1::DropTrafficResponse* /*response*/) override {
    return Serve(*call, *request, Right::kAdmin, [&](Stop stop) {
      return parts_.keeper.Drop(wire::GraphName(request->graph()), Asset::kTraffic, stop);
    });
  }

  grpc::Status TrafficLinks(ServerContext* call, const v1::TrafficLinksRequest* request,
                            ServerWriter<v1::TrafficLinksResponse>* stream) override {
    return AskSeries<LinkRow>(*call, *request, *stream,
                              [&](const traffic::TrafficContext& context, const auto& sink, auto&) {
                                return traffic::ListLinks(context, wire::FromWire(*request), sink);
                              });
  }

  grpc::Status TrafficRoute(ServerContext* call, const v1::TrafficRouteRequest* request,
                            ServerWriter<v1::TrafficRouteResponse>* stream) override {
    const auto ask = [&](const traffic::TrafficContext& context, const auto& sink,
                         v1::TrafficRouteResponse& last) -> Status {
      PAST_ASSIGN_OR_RETURN(Journey journey, traffic::FollowRoute(context, wire::FromWire(*request)));
      PAST_RETURN_IF_ERROR(sink(std::move(journey.arrivals)));
      last.set_pages_read(journey.pages_read);
      return OkStatus();
    };
    return AskSeries<Arrival>(*call, *request, *stream, ask);
  }

  grpc::Status TrafficArrive(ServerContext* call, const v1::TrafficArriveRequest* request,
                             ServerWriter<v1::TrafficArriveResponse>* stream) override {
    const auto ask = [&](const traffic::TrafficContext& context, const auto& sink, auto& /*last*/) -> Status {
      PAST_ASSIGN_OR_RETURN(std::vector<Arrival> arrivals, traffic::Arrive(context, wire::FromWire(*request)));
      return sink(std::move(arrivals));
    };
    return AskSeries<Arrival>(*call, *request, *stream, ask);
  }

  grpc::Status TrafficJams(ServerContext* call, const v1::TrafficJamsRequest* request,
                           ServerWriter<v1::TrafficJamsResponse>* stream) override {
    return AskSeries<JamRow>(*call, *request, *stream,
                             [&](const traffic::TrafficContext& context, const auto& sink, auto&) {
                               return traffic::FindJams(context, wire::FromWire(*request), sink);
                             });
  }

  grpc::Status Spread(ServerContext* call, const v1::SpreadRequest* request,
                      ServerWriter<v1::SpreadResponse>* stream) override {
    return Ask<Exposure>(*call, *request, *stream, [&](query::Planner& planner, const auto& sink, auto&) {
      return traffic::Spread(planner.shard(), wire::FromWire(*request), planner.context(), sink);
    });
  }

  grpc::Status Counts(ServerContext* call, const v1::CountsRequest* request,
                      ServerWriter<v1::CountsResponse>* stream) override {
    return Ask<CountRow>(*call, *request, *stream, [&](query::Planner& planner, const auto& sink, auto&) {
      return traffic::CountOverTime(planner.shard(), planner.catalogue(), wire::FromWire(*request), planner.context(),
                                    sink);
    });
  }

 private:
  template <typename Request>
  grpc::Status Serve(ServerContext& call, const Request& request, Right right,
                     const std::function<Status(Stop)>& work) {
    const Permission need{.right = right, .graph = wire::GraphName(ScopeOf(request).graph())};
    return wire::ToGrpc(parts_.desk.Serve(wire::CallerOf(call, parts_.desk.guard.strict()), request, need,
                                          Desk::Kind::kQuery, wire::StopOf(call, parts_.member.clock()),
                                          [&](const Principal& /*principal*/, Stop stop) { return work(stop); }));
  }

  Status OnSeries(const std::string& name, Stop stop,
                  const std::function<Status(const GraphEpoch&, const traffic::Series&)>& work) const {
    PAST_ASSIGN_OR_RETURN(const SeriesUpdater::Opened opened, parts_.series.Open(wire::GraphName(name), stop));
    return work(*opened.graph, *opened.series);
  }

  // Calls ask(planner, a sink for rows, the last message).
  template <typename Row, typename Request, typename Response, typename Work>
  grpc::Status Ask(ServerContext& call, const Request& request, ServerWriter<Response>& stream, Work ask) {
    return Serve(call, request, Right::kRead, [&](Stop stop) -> Status {
      Response last;
      const Emit<Response> emit = [&](Response&& part) { return wire::Written(stream.Write(part)); };
      v1::Explanation explanation;
      PAST_RETURN_IF_ERROR(
          answers_.WithPlanner(CallOf(request), ScopeOf(request), /*by_road=*/false, stop, explanation,
                               [&](query::Planner& planner) { return ask(planner, RowsInto<Row>(last, emit), last); }));
      if constexpr (requires { last.explanation(); }) {
        if (request.scope().explain()) *last.mutable_explanation() = std::move(explanation);
      }
      return emit(std::move(last));
    });
  }

  // The same, with a TrafficContext for the planner.
  template <typename Row, typename Request, typename Response, typename Work>
  grpc::Status AskSeries(ServerContext& call, const Request& request, ServerWriter<Response>& stream, Work ask) {
    const v1::Scope scope = ScopeOf(request);
    return Ask<Row>(call, request, stream, [&](query::Planner& planner, const auto& sink, Response& last) -> Status {
      if (scope.where_size() > 0) return Invalid("a series holds sums, so there can be no conditions on its edges");
      Stop stop = planner.context().stop();
      return OnSeries(scope.graph(), stop, [&](const GraphEpoch& graph, const traffic::Series& series) {
        const traffic::WindowSource windows = parts_.keeper.WindowsOf(graph, stop);
        const traffic::TrafficContext context{series, windows, *graph.catalogue, planner.shard(), planner.context()};
        return parts_.keeper.AfterReading(graph, ask(context, sink, last), stop);
      });
    });
  }

  const TrafficServiceParts parts_;
  const Answers answers_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeTrafficService(const TrafficServiceParts& parts) {
  return std::make_unique<TrafficService>(parts);
}

}  // namespace past::worker
