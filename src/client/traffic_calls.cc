// The calls of Client on traffic and spread.
#include "client/calls.h"
#include "wire/call_queue.h"
#include "wire/traffic.h"

namespace past {
namespace {

using TrafficStub = v1::TrafficService::Stub;

// `more` gets each message too.
template <typename Query, typename Request, typename Response, typename Row>
Status Ask(Connection& connection, const Call& call, const Query& query,
           std::unique_ptr<grpc::ClientReader<Response>> (TrafficStub::*method)(grpc::ClientContext*, const Request&),
           const Sink<std::vector<Row>>& sink,
           const std::function<void(const std::type_identity_t<Response>&)>& more = {}) {
  Request request;
  wire::ToWire(query, request);
  if constexpr (requires { request.scope(); }) {
    ScopeToWire(call, *request.mutable_scope());
  } else {
    request.set_graph(call.graph);
  }
  return Stream(connection, call, method, request, [&](const Response& part) {
    if constexpr (requires { part.explanation(); }) {
      if (call.explanation && part.has_explanation()) *call.explanation = wire::FromWire(part.explanation());
    }
    if (more) more(part);
    return RowsTo(sink)(part);
  });
}

}  // namespace

StatusOr<BuiltTraffic> Client::BuildTraffic(const Call& call, const HopRule& rule, bool full) {
  auto request = RequestOn<v1::BuildTrafficRequest>(call.graph);
  wire::ToWire(rule, *request.mutable_rule());
  request.set_full(full);
  v1::BuildTrafficResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&TrafficStub::BuildTraffic, request, response, call.timeout));
  return wire::FromWire(response);
}

StatusOr<LoadedTraffic> Client::LoadTraffic(const Call& call, const Measurements& measurements, Micros interval) {
  auto first = RequestOn<v1::LoadTrafficRequest>(call.graph);
  wire::ToWire(interval, *first.mutable_interval());
  PAST_RETURN_IF_ERROR(CheckText(first));
  for (size_t i = 0; i < measurements.locations.size(); ++i)
    PAST_RETURN_IF_ERROR(Annotate(CheckKey(measurements.locations[i]), "a location key"));
  for (const Measurements::Row& row : measurements.rows) {
    if (std::max(row.from, row.to) >= measurements.locations.size())
      return Invalid("row {} names a location that the table lacks", &row - measurements.rows.data());
  }
  v1::LoadTrafficResponse response;
  PAST_RETURN_IF_ERROR(connection_->Retry([&](Connection::Server& server, bool& /*committed*/) {
    const uint64_t before = connection_->cancellations();
    Connection::CallContext context(server, call.timeout);
    // The synchronous stream aborts the process if the answer is malformed.
    grpc::CompletionQueue queue;
    const auto stream = server.stub<TrafficStub>().AsyncLoadTraffic(context.get(), &response, &queue, this);
    const auto write = [&](const v1::LoadTrafficRequest& message) {
      stream->Write(message, this);
      return wire::SleepForEvent(queue).ok;
    };
    bool open = wire::SleepForEvent(queue).ok && write(first);
    v1::LoadTrafficRequest part;
    for (size_t row = 0; open && !part.last();) {
      part.Clear();
      row = wire::PartToWire(measurements, row, part);
      open = write(part);
    }
    if (open) {
      stream->WritesDone(this);
      wire::SleepForEvent(queue);
    }
    grpc::Status ending;
    stream->Finish(&ending, this);
    const bool is_read = wire::SleepForEvent(queue).ok;
    return is_read || !ending.ok() ? connection_->Outcome(ending, before) : wire::GarbledAnswer();
  }));
  return wire::FromWire(response);
}

StatusOr<TrafficSummary> Client::GetTraffic(const std::string& graph) {
  v1::GetTrafficResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&TrafficStub::GetTraffic, RequestOn<v1::GetTrafficRequest>(graph), response));
  return wire::FromWire(response.summary());
}

Status Client::DropTraffic(const std::string& graph) {
  v1::DropTrafficResponse response;
  return connection_->Unary(&TrafficStub::DropTraffic, RequestOn<v1::DropTrafficRequest>(graph), response);
}

Status Client::TrafficLinks(const Call& call, const LinksQuery& query, const Sink<std::vector<LinkRow>>& sink) {
  return Ask(*connection_, call, query, &TrafficStub::TrafficLinks, sink);
}

StatusOr<Journey> Client::TrafficRoute(const Call& call, const RouteQuery& query) {
  Journey journey;
  const Sink<std::vector<Arrival>> sink = [&](std::vector<Arrival> some) {
    std::ranges::move(some, std::back_inserter(journey.arrivals));
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(Ask(*connection_, call, query, &TrafficStub::TrafficRoute, sink,
                           [&](const v1::TrafficRouteResponse& part) { journey.pages_read = part.pages_read(); }));
  return journey;
}

Status Client::TrafficArrive(const Call& call, const ArriveQuery& query, const Sink<std::vector<Arrival>>& sink) {
  return Ask(*connection_, call, query, &TrafficStub::TrafficArrive, sink);
}

Status Client::TrafficJams(const Call& call, const JamsQuery& query, const Sink<std::vector<JamRow>>& sink) {
  return Ask(*connection_, call, query, &TrafficStub::TrafficJams, sink);
}

Status Client::Spread(const Call& call, const SpreadQuery& query, const Sink<std::vector<Exposure>>& sink) {
  return Ask(*connection_, call, query, &TrafficStub::Spread, sink);
}

Status Client::Counts(const Call& call, const CountsQuery& query, const Sink<std::vector<CountRow>>& sink) {
  return Ask(*connection_, call, query, &TrafficStub::Counts, sink);
}

}  // namespace past
