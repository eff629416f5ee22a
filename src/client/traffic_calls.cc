// The calls of Client on traffic.
#include "api/forecasts.h"
#include "api/traffic.h"
#include "client/calls.h"
#include "wire/traffic.h"

namespace past {

StatusOr<BuiltTraffic> Client::BuildTraffic(const Call& call, const HopRule& rule, bool full) {
  return AskForOne<api::BuildTraffic>(*connection_, call, {rule, full});
}

StatusOr<LoadedTraffic> Client::LoadTraffic(const Call& call, const Measurements& measurements, Micros interval) {
  const auto first = MessageFor<api::LoadTraffic, v1::LoadTrafficRequest>(call, {interval});
  PAST_RETURN_IF_ERROR(CheckText(first));
  for (size_t i = 0; i < measurements.locations.size(); ++i)
    PAST_RETURN_IF_ERROR(Annotate(CheckKey(measurements.locations[i]), "a location key"));
  for (const Measurements::Row& row : measurements.rows) {
    if (std::max(row.from, row.to) >= measurements.locations.size())
      return Invalid("row {} names a location that the table lacks", &row - measurements.rows.data());
  }
  StatusOr<LoadedTraffic> loaded = Error(StatusCode::kInternal, "the server sent no answer");
  PAST_RETURN_IF_ERROR(connection_->Retry([&](const Connection::Server& server, bool& /*committed*/) {
    v1::LoadTrafficRequest part;
    const auto next = [&, row = size_t{0}, begun = false]() mutable -> const wire::Message* {
      if (!std::exchange(begun, true)) return &first;
      if (part.last()) return nullptr;
      part.Clear();
      row = wire::PartToWire(measurements, row, part);
      return &part;
    };
    const auto take = [&](const wire::Message& response) {
      return (loaded = wire::FromWire<LoadedTraffic>(response)).status();
    };
    return connection_->Try(server, api::OperationOf<api::LoadTraffic>(),
                            {.next_request = next, .take = take, .timeout = call.timeout});
  }));
  return loaded;
}

StatusOr<TrafficSummary> Client::GetTraffic(const std::string& graph) {
  return AskForOne<api::GetTraffic>(*connection_, {.graph = graph});
}
Status Client::DropTraffic(const std::string& graph) {
  return Perform<api::DropTraffic>(*connection_, {.graph = graph});
}

StatusOr<Journey> Client::TrafficRoute(const Call& call, const RouteQuery& query) {
  auto request = MessageFor<api::TrafficRoute, v1::TrafficRouteRequest>(call, query);
  RowReader reader(api::OperationOf<api::TrafficRoute>(), &query);
  Journey journey;
  const auto take = [&](const v1::TrafficRouteResponse& part) {
    journey.pages_read = part.pages_read();
    return reader.Collect(part, journey.arrivals);
  };
  PAST_RETURN_IF_ERROR((Exchange<api::TrafficRoute, v1::TrafficRouteResponse>(*connection_, call, request, take)));
  return journey;
}

Status Client::TrafficLinks(const Call& call, const LinksQuery& query, const Sink<std::vector<LinkRow>>& sink) {
  return AskForRows<api::TrafficLinks>(*connection_, call, query, sink);
}

Status Client::TrafficArrive(const Call& call, const ArriveQuery& query, const Sink<std::vector<Arrival>>& sink) {
  return AskForRows<api::TrafficArrive>(*connection_, call, query, sink);
}

Status Client::TrafficJams(const Call& call, const JamsQuery& query, const Sink<std::vector<JamRow>>& sink) {
  return AskForRows<api::TrafficJams>(*connection_, call, query, sink);
}

Status Client::TrainTraffic(const Call& call, const TrainQuery& query, const Sink<std::vector<ModelPart>>& sink) {
  return AskForRows<api::TrainTraffic>(*connection_, call, query, sink);
}

Status Client::TrafficForecast(const Call& call, const ForecastQuery& query,
                               const Sink<std::vector<ForecastRow>>& sink) {
  return AskForRows<api::TrafficForecast>(*connection_, call, query, sink);
}

Status Client::TrafficBacktest(const Call& call, const BacktestQuery& query,
                               const Sink<std::vector<BacktestRow>>& sink) {
  return AskForRows<api::TrafficBacktest>(*connection_, call, query, sink);
}

}  // namespace past
