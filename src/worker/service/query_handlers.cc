// Which function of the engine answers each query on edges.
#include "api/operations.h"
#include "past/v1/investigations.pb.h"
#include "query/report/report.h"
#include "traffic/counts.h"
#include "traffic/spread.h"
#include "wire/edges.h"
#include "worker/graph_readers.h"
#include "worker/membership/member.h"
#include "worker/service/planned_query.h"

namespace past::worker {
namespace {

using query::Planner;

template <typename Op>
void HandleEdges(const Services& services, Executor& executor,
                 Status (Planner::*answer)(const typename Op::Request&, const EdgeAnswer&), query::Order order) {
  executor.Handle<Op>([&services, &executor, answer, order](const Call& call) {
    const typename Op::Request& request = call.request<Op>();
    bool reversed = false;  // NOLINT(misc-const-correctness): it is set for some requests.
    if constexpr (requires { request.newest_first; }) reversed = request.newest_first;
    return RunPlanned(services, executor, call, [&](Planner& planner) {
      return (planner.*answer)(request,
                               EdgesInto(call, reversed ? query::Order::kNewestFirst : order, planner.resume_point()));
    });
  });
}

void HandleEvidence(const Services& services, Executor& executor) {
  executor.Handle<api::Evidence>([&](const Call& call) {
    return RunPlanned(services, executor, call, [&](Planner& planner) -> Status {
      const EvidenceQuery& request = call.request<api::Evidence>();
      if (request.with.any()) {
        PAST_ASSIGN_OR_RETURN(const auto columns, planner.EvidenceColumns(request.with));
        auto& first = static_cast<v1::EvidenceResponse&>(call.response);
        for (const auto& [name, kinds] : columns) {
          first.add_property_names(name);
          first.add_property_kinds(kinds);
        }
      }
      RowWriter writer(call);
      return planner.Evidence(request, writer.sink<ImpossiblePair>());
    });
  });
}

void HandleReport(const Services& services, Executor& executor) {
  executor.Handle<api::Report>([&](const Call& call) {
    return RunPlanned(services, executor, call, [&](Planner& planner) -> Status {
      const api::Scope& scope = call.parameters.scope;
      PAST_ASSIGN_OR_RETURN(const std::string html, query::MakeReport(planner, call.request<api::Report>(), scope,
                                                                      services.member.clock.WallMicros()));
      auto& response = static_cast<v1::ReportResponse&>(call.response);
      for (size_t begin = 0; begin < html.size(); begin += wire::kAnswerMessageBytes) {
        if (begin > 0) PAST_RETURN_IF_ERROR(call.Send(response));
        response.set_html(html.substr(begin, wire::kAnswerMessageBytes));
      }
      return OkStatus();
    });
  });
}

}  // namespace

void AddQueryHandlers(const Services& services, Executor& executor) {
  HandleEdges<api::Trace>(services, executor, &Planner::Trace, query::Order::kOldestFirst);
  HandleEdges<api::Latest>(services, executor, &Planner::Latest, query::Order::kByObject);
  HandleEdges<api::Visits>(services, executor, &Planner::Visits, query::Order::kOldestFirst);
  HandleEdges<api::Export>(services, executor, &Planner::Export, query::Order::kByObject);

  HandleRows<api::Meetings>(services, executor, &Planner::Meetings);
  HandleRows<api::Similar>(services, executor, &Planner::Similar);
  HandleRows<api::Clones>(services, executor, &Planner::Clones);
  HandleEvidence(services, executor);
  HandleRows<api::Blame>(services, executor, &Planner::Blame);
  HandleRows<api::FindObjects>(services, executor, &Planner::FindObjects);
  HandleRows<api::Gaps>(services, executor, query::FindGaps);
  HandleRows<api::Convoys>(services, executor, query::FindConvoys);
  HandleRows<api::Encounters>(services, executor, query::FindEncounters);
  HandleRows<api::Scenes>(services, executor, query::MatchScenes);
  HandleRows<api::Stops>(services, executor, query::FindStops);
  HandleRows<api::Trips>(services, executor, query::FindTrips);
  HandleRows<api::Flows>(services, executor, query::CountFlows);
  HandleRows<api::Density>(services, executor, query::FindDensity);
  HandleReport(services, executor);

  HandleRows<api::Spread>(services, executor, [](Planner& planner, const SpreadQuery& query, const auto& sink) {
    return traffic::Spread(planner.shard(), query, planner.context(), sink);
  });
  HandleRows<api::Counts>(services, executor, [](Planner& planner, const CountsQuery& query, const auto& sink) {
    return traffic::CountOverTime(planner.shard(), planner.catalogue(), query, planner.context(), sink);
  });
  HandleRows<api::Similarity>(services, executor, [](Planner& planner, const SimilarityQuery& query, const auto& sink) {
    const StatusOr<uint64_t> pairs = planner.Similarity(query);
    return pairs.ok() ? sink({*pairs}) : pairs.status();
  });
  HandleRows<api::Stats>(
      services, executor, [&services](Planner& planner, const StatsQuery& query, const auto& sink) -> Status {
        PAST_ASSIGN_OR_RETURN(GraphStats stats, planner.Stats(query));
        PAST_ASSIGN_OR_RETURN(const uint64_t of_assets,
                              services.readers.AssetBytes(planner.settings().name, planner.context().stop()));
        stats.bytes += of_assets;
        return sink({stats});
      });
}

}  // namespace past::worker
