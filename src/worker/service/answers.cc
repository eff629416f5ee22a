#include "worker/service/answers.h"

#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include "query/edges/page_builder.h"
#include "query/planner.h"
#include "wire/edges.h"
#include "wire/findings.h"
#include "wire/types.h"
#include "worker/reads/shard_wire.h"
#include "worker/service/row_messages.h"

namespace past::worker {
namespace {

constexpr size_t kLeastQueryBytes = size_t{1} << 20;

// Fills `pending`, and sends it once there is more to follow. A message that ends between two ranks of `order` gets a
// resume token, if its type has one. `sent` is where the answer begins.
template <typename Response>
EdgeAnswer EdgesInto(Response& pending, bool packed, query::Order order, const query::ResumePoint& sent,
                     const Emit<Response>& emit, std::function<void(codec::RowRange)> added = {}) {
  const auto edges = [&pending, &emit, packed, order, reached = sent,
                      added = std::move(added)](const EdgeBatch& batch) mutable -> Status {
    for (codec::RowRange rows; rows.end < batch.size();) {
      rows = {.begin = rows.end, .end = wire::MessageEnd(batch, rows.end)};
      rows.end = query::EndBetweenRanks(batch, rows, order);
      if (pending.part().has_edges()) {
        if constexpr (requires { pending.resume_token(); }) {
          if (query::RankOf(batch, rows.begin, order) >= reached.next_rank)
            pending.set_resume_token(ResumeTokenFor(reached));
        }
        PAST_RETURN_IF_ERROR(emit(std::exchange(pending, {})));
      }
      wire::ToWire(batch, rows, packed, *pending.mutable_part()->mutable_edges());
      if (added) added(rows);
      reached.rows += rows.size();
      reached.next_rank = query::RankOf(batch, rows.end - 1, order);
      ++reached.next_rank.time;
      reached.last_position = batch.position(rows.end - 1);
    }
    return OkStatus();
  };
  const auto columns = [&pending](const std::vector<std::string>& names) {
    pending.mutable_part()->mutable_property_names()->Add(names.begin(), names.end());
    return OkStatus();
  };
  return {.edges = edges, .columns = columns};
}

// Gives a resume token to each message of an answer that has a row for each object, by key.
template <typename Response>
Emit<Response> WithResumeTokens(const Emit<Response>& emit, const query::ResumePoint& sent) {
  return [&emit, reached = sent](Response&& message) mutable {
    reached.rows += static_cast<uint64_t>(message.objects_size());
    reached.last_object = *message.objects().rbegin();
    message.set_resume_token(ResumeTokenFor(reached));
    return emit(std::move(message));
  };
}

}  // namespace

Status Answers::WithPlanner(std::string_view call, const v1::Scope& scope, bool by_road, const StopSignal& stop,
                            v1::Explanation& explained, absl::FunctionRef<Status(query::Planner&)> ask) const {
  const Instant start = clock_.Now();
  PAST_ASSIGN_OR_RETURN(const GraphReader graph, cluster_.Read(wire::GraphName(scope.graph()), stop));
  // Two may have the whole allowance. Later ones get ever less, so that the sum grows only slowly.
  const size_t running = std::max<size_t>(2, desk_.queries.inside());
  query::QueryContext context(
      stop, std::max(2 * options_.memory_bytes / running, std::min(options_.memory_bytes, kLeastQueryBytes)));
  PAST_RETURN_IF_ERROR(UseZone(scope.time_zone(), context));
  if (by_road) PAST_RETURN_IF_ERROR(cluster_.LendRoads(graph.settings.name, context));
  query::Planner planner(*graph.shard, graph.settings, *graph.catalogue, context);
  PAST_RETURN_IF_ERROR(planner.Where(std::vector<std::string>(scope.where().begin(), scope.where().end())));
  Status status = cluster_.AfterReading(graph.settings.name, ask(planner), stop);
  const auto took = std::chrono::duration_cast<Duration>(clock_.Now() - start);
  const std::string_view plan = planner.chosen() == past::Plan::kAuto ? "none" : NameOf(planner.chosen());
  desk_.metrics.CountQuery(call, plan, took);
  if (!scope.explain() && took < options_.slow) return status;
  Explanation explanation = planner.Explain();
  explanation.elapsed_ms = std::chrono::duration<double, std::milli>(took).count();
  if (scope.explain()) wire::ToWire(explanation, explained);
  if (took >= options_.slow) {
    const auto& [key, space] = explanation.reads;
    spdlog::warn(
        "slow query: {} on graph {} took {:.3f} ms, with plan {}, {} blocks and {} edges read, workers [{}], and "
        "outcome {}",
        call, graph.settings.name, explanation.elapsed_ms, plan, key.blocks + space.blocks, key.edges + space.edges,
        fmt::join(explanation.workers, " "), absl::StatusCodeToString(status.code()));
  }
  return status;
}

template <typename Request, typename Response, typename Ask>
Status Answers::Plan(const Request& request, const StopSignal& stop, Response& last, Ask ask) const {
  PAST_ASSIGN_OR_RETURN(const auto query, wire::FromWire(request));
  bool by_road = false;  // NOLINT(misc-const-correctness): it is set for some requests.
  if constexpr (requires { request.distance(); }) by_road = request.distance() == v1::DISTANCE_ROAD;
  v1::Explanation explanation;
  Status status =
      WithPlanner(CallOf(request), request.scope(), by_road, stop, explanation, [&](query::Planner& planner) -> Status {
        if constexpr (requires { request.resume_token(); }) {
          PAST_ASSIGN_OR_RETURN(query::ResumePoint point, ParseResumeToken(request.resume_token()));
          planner.ResumeAt(std::move(point));
        }
        return ask(planner, query);
      });
  if (request.scope().explain()) *last.mutable_explanation() = std::move(explanation);
  return status;
}

template <typename Request, typename Response, typename Query, typename Row>
Status Answers::PlanRows(const Request& request, const StopSignal& stop, const Emit<Response>& emit, Response& last,
                         Status (query::Planner::*ask)(const Query&, const Sink<std::vector<Row>>&)) const {
  return Plan(request, stop, last, [&](query::Planner& planner, const Query& query) {
    return (planner.*ask)(query, RowsInto<Row>(last, emit));
  });
}

Status Answers::Run(const v1::TraceRequest& request, const StopSignal& stop, const Emit<v1::TraceResponse>& emit,
                    v1::TraceResponse& last) const {
  return Plan(request, stop, last, [&](query::Planner& planner, const TraceQuery& query) {
    const query::Order order = query.newest_first ? query::Order::kNewestFirst : query::Order::kOldestFirst;
    const bool packed = request.options().packed();
    if (!query.by_road) return planner.Trace(query, EdgesInto(last, packed, order, planner.resume_point(), emit));
    std::vector<RoadDistance> legs;
    EdgeAnswer answer = EdgesInto(last, packed, order, planner.resume_point(), emit, [&](codec::RowRange rows) {
      wire::AddLegs(std::span(legs).subspan(rows.begin, rows.size()), *last.mutable_legs());
    });
    answer.legs = [&](std::vector<RoadDistance> next) {
      legs = std::move(next);
      return OkStatus();
    };
    return planner.Trace(query, answer);
  });
}

Status Answers::Run(const v1::LatestRequest& request, const StopSignal& stop, const Emit<v1::LatestResponse>& emit,
                    v1::LatestResponse& last) const {
  return Plan(request, stop, last, [&](query::Planner& planner, const LatestQuery& query) {
    return planner.Latest(query, EdgesInto(last, request.options().packed(), query::Order::kByObject, {}, emit));
  });
}

Status Answers::Run(const v1::VisitsRequest& request, const StopSignal& stop, const Emit<v1::VisitsResponse>& emit,
                    v1::VisitsResponse& last) const {
  return Plan(request, stop, last, [&](query::Planner& planner, const VisitsQuery& query) {
    return planner.Visits(
        query, EdgesInto(last, request.options().packed(), query::Order::kOldestFirst, planner.resume_point(), emit));
  });
}

Status Answers::Run(const v1::ExportRequest& request, const StopSignal& stop, const Emit<v1::ExportResponse>& emit,
                    v1::ExportResponse& last) const {
  return Plan(request, stop, last, [&](query::Planner& planner, const ExportQuery& query) {
    return planner.Export(query,
                          EdgesInto(last, request.packed(), query::Order::kByObject, planner.resume_point(), emit));
  });
}

Status Answers::Run(const v1::SimilarRequest& request, const StopSignal& stop, const Emit<v1::SimilarResponse>& emit,
                    v1::SimilarResponse& last) const {
  return PlanRows(request, stop, emit, last, &query::Planner::Similar);
}

Status Answers::Run(const v1::ClonesRequest& request, const StopSignal& stop, const Emit<v1::ClonesResponse>& emit,
                    v1::ClonesResponse& last) const {
  return Plan(request, stop, last, [&](query::Planner& planner, const ClonesQuery& query) {
    const Emit<v1::ClonesResponse> send = query.rank ? emit : WithResumeTokens(emit, planner.resume_point());
    return planner.Clones(query, RowsInto<Clone>(last, send));
  });
}

Status Answers::Run(const v1::FindObjectsRequest& request, const StopSignal& stop,
                    const Emit<v1::FindObjectsResponse>& emit, v1::FindObjectsResponse& last) const {
  return Plan(request, stop, last, [&](query::Planner& planner, const ObjectsQuery& query) {
    const Emit<v1::FindObjectsResponse> send = WithResumeTokens(emit, planner.resume_point());
    return planner.FindObjects(query, RowsInto<ObjectSummary>(last, send));
  });
}

Status Answers::Run(const v1::MeetingsRequest& request, const StopSignal& stop, const Emit<v1::MeetingsResponse>& emit,
                    v1::MeetingsResponse& last) const {
  return PlanRows(request, stop, emit, last, &query::Planner::Meetings);
}

Status Answers::Run(const v1::EvidenceRequest& request, const StopSignal& stop, const Emit<v1::EvidenceResponse>& emit,
                    v1::EvidenceResponse& last) const {
  return PlanRows(request, stop, emit, last, &query::Planner::Evidence);
}

Status Answers::Run(const v1::BlameRequest& request, const StopSignal& stop, const Emit<v1::BlameResponse>& emit,
                    v1::BlameResponse& last) const {
  return PlanRows(request, stop, emit, last, &query::Planner::Blame);
}

Status Answers::Run(const v1::SimilarityRequest& request, const StopSignal& stop,
                    const Emit<v1::SimilarityResponse>& /*emit*/, v1::SimilarityResponse& last) const {
  return Plan(request, stop, last, [&](query::Planner& planner, const SimilarityQuery& query) -> Status {
    PAST_ASSIGN_OR_RETURN(const uint64_t pairs, planner.Similarity(query));
    last.set_similarity(pairs);
    return OkStatus();
  });
}

Status Answers::Run(const v1::StatsRequest& request, const StopSignal& stop, const Emit<v1::StatsResponse>& /*emit*/,
                    v1::StatsResponse& last) const {
  return Plan(request, stop, last, [&](query::Planner& planner, const StatsQuery& query) -> Status {
    PAST_ASSIGN_OR_RETURN(const GraphStats stats, planner.Stats(query));
    last.set_edges(stats.edges);
    last.set_objects(stats.objects);
    last.set_locations(stats.locations);
    PAST_ASSIGN_OR_RETURN(const uint64_t of_assets,
                          cluster_.AssetBytes(wire::GraphName(request.scope().graph()), stop));
    last.set_bytes(stats.bytes + of_assets);
    return OkStatus();
  });
}

}  // namespace past::worker
