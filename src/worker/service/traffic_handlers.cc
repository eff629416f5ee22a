// The handlers of the operations on a traffic series.
#include "api/forecasts.h"
#include "api/traffic.h"
#include "traffic/forecasts/forecasts.h"
#include "traffic/queries/queries.h"
#include "wire/traffic.h"
#include "worker/assets/asset_replicator.h"
#include "worker/assets/series_queries.h"
#include "worker/assets/traffic_changes.h"
#include "worker/service/planned_query.h"

namespace past::worker {
namespace {

constexpr size_t kBytesPerMeasurement = 3 * sizeof(Measurements::Row);  // While they grow, and become readings.

StatusOr<Measurements> ReceiveMeasurements(const Call& call, v1::LoadTrafficRequest part,
                                           const query::QueryContext& context) {
  Measurements all;
  do {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    PAST_RETURN_IF_ERROR(wire::AddPart(part, all));
    PAST_RETURN_IF_ERROR(context.Afford((all.rows.size() * kBytesPerMeasurement) + all.locations.MemoryBytes(),
                                        "the rows of one load", "load them in parts"));
    if (part.last()) return all;
  } while (call.stream.read(part).value_or(false));
  return Invalid("the stream ended before a message with `last`, so nothing is stored");
}

template <typename Row>
Status SendAll(StatusOr<std::vector<Row>> rows, const Sink<std::vector<Row>>& sink) {
  return rows.ok() ? sink(*std::move(rows)) : rows.status();
}

// Handles a query on the series by answer(context, request, sink, call).
template <typename Op, typename Answer>
void HandleOnSeries(const Services& services, Executor& executor, Answer answer) {
  executor.Handle<Op>([&services, &executor, answer](const Call& call) {
    return RunPlanned(services, executor, call, [&](query::Planner& planner) -> Status {
      if (!call.parameters.scope.where.empty())
        return Invalid("a series holds sums, so give conditions on its edges to `past traffic build`");
      if (!call.parameters.scope.groups.empty())
        return Invalid("a series holds sums of all objects, and has no groups");
      const typename Op::Request& request = call.request<Op>();
      uint32_t threads = 0;  // NOLINT(misc-const-correctness): it is set again for some requests.
      if constexpr (requires { request.partitions; }) threads = request.partitions;
      RowWriter writer(call);
      bool has_answered = false;
      const Sink<std::vector<typename Op::Row>> sink = [&, write = writer.sink<typename Op::Row>()](auto rows) {
        has_answered = true;
        return write(std::move(rows));
      };
      const auto ask = [&](const traffic::TrafficContext& context) { return answer(context, request, sink, call); };
      return services.series_queries.Run(call.graph(), threads, planner.shard(), planner.context(), ask, has_answered);
    });
  });
}

template <typename Result>
Status Respond(const Call& call, const StatusOr<Result>& result) {
  if (result.ok()) wire::ToWire(*result, call.response);
  return result.status();
}

}  // namespace

void AddTrafficHandlers(const Services& services, Executor& executor) {
  executor.Handle<api::BuildTraffic>([&](const Call& call) {
    const auto& [rule, full] = call.request<api::BuildTraffic>();
    return Respond(call, services.traffic_changes.Build(call.graph(), rule, full, call.stop));
  });
  executor.HandleMessages<api::LoadTraffic>([&](const Call& call, const v1::LoadTrafficRequest& first,
                                                wire::Message& /*response*/) {
    const auto receive = [&](const query::QueryContext& context) { return ReceiveMeasurements(call, first, context); };
    return Respond(call, services.traffic_changes.Load(call.graph(), call.request<api::LoadTraffic>().interval, receive,
                                                       call.stop));
  });
  executor.Handle<api::GetTraffic>([&](const Call& call) -> Status {
    PAST_ASSIGN_OR_RETURN(const SeriesUpdater::Opened opened, services.series.Open(call.graph(), call.stop));
    wire::ToWire(opened.series->index().Summary(opened.graph->state.traffic.bytes),
                 *dynamic_cast<v1::GetTrafficResponse&>(call.response).mutable_summary());
    return OkStatus();
  });
  executor.Handle<api::DropTraffic>(
      [&](const Call& call) { return services.assets.Drop(call.graph(), Asset::kTraffic, call.stop); });

  HandleOnSeries<api::TrafficLinks>(services, executor,
                                    [](const auto& context, const LinksQuery& query, const auto& sink, const Call&) {
                                      return traffic::ListLinks(context, query, sink);
                                    });
  HandleOnSeries<api::TrafficJams>(services, executor,
                                   [](const auto& context, const JamsQuery& query, const auto& sink, const Call&) {
                                     return traffic::FindJams(context, query, sink);
                                   });
  HandleOnSeries<api::TrafficArrive>(services, executor,
                                     [](const auto& context, const ArriveQuery& query, const auto& sink, const Call&) {
                                       return SendAll(traffic::Arrive(context, query), sink);
                                     });
  HandleOnSeries<api::TrafficRoute>(
      services, executor,
      [](const auto& context, const RouteQuery& query, const auto& sink, const Call& call) -> Status {
        PAST_ASSIGN_OR_RETURN(Journey journey, traffic::FollowRoute(context, query));
        PAST_RETURN_IF_ERROR(sink(std::move(journey.arrivals)));
        dynamic_cast<v1::TrafficRouteResponse&>(call.response).set_pages_read(journey.pages_read);
        return OkStatus();
      });

  executor.Handle<api::TrainTraffic>([&](const Call& call) {
    RowWriter writer(call);
    return SendAll(services.series_queries.Train(call.graph(), call.request<api::TrainTraffic>(), call.stop),
                   writer.sink<ModelPart>());
  });
  HandleOnSeries<api::TrafficForecast>(
      services, executor, [](const auto& context, const ForecastQuery& query, const auto& sink, const Call&) {
        return traffic::Forecast(context, query, sink);
      });
  HandleOnSeries<api::TrafficBacktest>(
      services, executor, [](const auto& context, const BacktestQuery& query, const auto& sink, const Call&) {
        return SendAll(traffic::Backtest(context, query), sink);
      });
}

}  // namespace past::worker
