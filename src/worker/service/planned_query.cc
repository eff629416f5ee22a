#include "worker/service/planned_query.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "formats/columnar/arrow_edges.h"
#include "query/edges/page_builder.h"
#include "wire/edges.h"
#include "worker/graph_readers.h"
#include "worker/membership/member.h"
#include "worker/reads/shard_wire.h"

namespace past::worker {
namespace {

constexpr size_t kRowBytes = 96;  // Beside its text.

template <typename Part>
Part& MutableField(wire::Message& message, std::string_view name) {
  return static_cast<Part&>(
      *message.GetReflection()->MutableMessage(&message, wire::FindField(*message.GetDescriptor(), name)));
}

// Sends the response so far, which more will follow.
Status SendPart(const Call& call, const query::ResumePoint* resume_at) {
  wire::Message& response = call.response;
  if (resume_at)
    response.GetReflection()->SetString(&response, wire::FindField(*response.GetDescriptor(), "resume_token"),
                                        ResumeTokenFor(*resume_at));
  Status status = call.Send(response);
  response.Clear();
  return status;
}

void PutEdges(const EdgeBatch& edges, codec::RowRange rows, const api::Scope& scope, v1::EdgeColumns& out) {
  if (!scope.arrow) return wire::ToWire(edges, rows, scope.packed, out);
  for (std::string& stream : formats::EdgesAsArrow(edges, rows.begin, rows.end)) out.add_arrow(std::move(stream));
}

}  // namespace

Status RunPlanned(const Services& services, const Executor& executor, const Call& call,
                  absl::FunctionRef<Status(query::Planner&)> ask) {
  const Clock& clock = services.member.clock;
  const api::Scope& scope = call.parameters.scope;
  const Instant start = clock.Now();
  PAST_ASSIGN_OR_RETURN(const GraphReader graph, services.readers.Read(call.graph(), call.stop));
  query::QueryContext context(call.stop, services.budget, query::MemoryBudget::Waits::kYes);
  PAST_RETURN_IF_ERROR(UseZone(scope.time_zone, context));
  if (call.parameters.is_by_road()) PAST_RETURN_IF_ERROR(services.readers.LendRoads(graph.settings.name, context));
  query::Planner planner(*graph.shard, graph.settings, *graph.catalogue, context);
  PAST_RETURN_IF_ERROR(planner.Where(scope.where));
  PAST_RETURN_IF_ERROR(services.readers.NarrowToGroups(graph.settings.name, scope.groups, *graph.shard, call.stop));
  PAST_ASSIGN_OR_RETURN(query::ResumePoint resume_point, ParseResumeToken(scope.resume_token));
  planner.ResumeAt(std::move(resume_point));
  Status status = services.readers.AfterReading(graph.settings.name, ask(planner), call.stop);

  const auto took = std::chrono::duration_cast<Duration>(clock.Now() - start);
  const std::string_view plan = planner.chosen() == Plan::kAuto ? "none" : NameOf(planner.chosen());
  executor.metrics().CountQuery(call.operation.rpc, plan, took);
  if (!scope.explain && took < services.slow_query) return status;
  Explanation explanation = planner.Explain();
  explanation.elapsed_ms = std::chrono::duration<double, std::milli>(took).count();
  if (scope.explain && wire::FindField(*call.response.GetDescriptor(), "explanation"))
    wire::ToWire(explanation, MutableField<wire::Message>(call.response, "explanation"));
  if (took >= services.slow_query) {
    const auto& [key, space] = explanation.reads;
    spdlog::warn(
        "slow query: {} on graph {} took {:.3f} ms, with plan {}, {} blocks and {} edges read, workers [{}], and "
        "outcome {}",
        call.operation.rpc, graph.settings.name, explanation.elapsed_ms, plan, key.blocks + space.blocks,
        key.edges + space.edges, fmt::join(explanation.workers, " "), absl::StatusCodeToString(status.code()));
  }
  return status;
}

EdgeAnswer EdgesInto(const Call& call, query::Order order, const query::ResumePoint& sent) {
  const auto part = [&call]() -> v1::EdgePart& { return MutableField<v1::EdgePart>(call.response, "part"); };
  EdgeAnswer answer;
  std::shared_ptr<std::vector<RoadDistance>> legs;  // Of the edges that come next.
  if (call.parameters.is_by_road()) {
    legs = std::make_shared<std::vector<RoadDistance>>();
    answer.legs = [legs](std::vector<RoadDistance> next) {
      *legs = std::move(next);
      return OkStatus();
    };
  }
  answer.edges = [&call, part, legs, order, reached = sent](const EdgeBatch& batch) mutable -> Status {
    for (codec::RowRange rows; rows.end < batch.size();) {
      rows = {.begin = rows.end, .end = wire::MessageEnd(batch, rows.end)};
      // Arrow takes about half the bytes of plain columns.
      if (call.parameters.scope.arrow) rows.end = wire::MessageEnd(batch, rows.end);
      rows.end = query::EndBetweenRanks(batch, rows, order);
      if (part().has_edges()) {
        const bool resumable = call.operation.resumable && query::RankOf(batch, rows.begin, order) >= reached.next_rank;
        PAST_RETURN_IF_ERROR(SendPart(call, resumable ? &reached : nullptr));
      }
      PutEdges(batch, rows, call.parameters.scope, *part().mutable_edges());
      if (legs)
        wire::AddLegs(std::span(*legs).subspan(rows.begin, rows.size()),
                      MutableField<v1::RoadLegs>(call.response, "legs"));
      reached.rows += rows.size();
      reached.next_rank = query::RankOf(batch, rows.end - 1, order);
      ++reached.next_rank.time;
      reached.last_position = batch.position(rows.end - 1);
    }
    return OkStatus();
  };
  answer.columns = [part](const std::vector<std::string>& names) {
    part().mutable_property_names()->Add(names.begin(), names.end());
    return OkStatus();
  };
  answer.kinds = [part](const std::vector<KindSet>& kinds) {
    for (const KindSet set : kinds) part().add_property_kinds(set);
    return OkStatus();
  };
  return answer;
}

RowWriter::RowWriter(const Call& call, const query::ResumePoint* sent) : call_(call), row_(call.operation.new_row()) {
  call.operation.declare_columns(columns_, call.decoded, row_.get());
  binding_ = std::make_unique<wire::Binding>(columns_.fields, *call.response.GetDescriptor());
  write_ = binding_->WriterOf(call.response);
  if (sent) reached_ = *sent;
}

Status RowWriter::SendIfFull() {
  if (bytes_ < wire::kAnswerMessageBytes) return OkStatus();
  bytes_ = 0;
  return SendPart(call_, reached_ ? &*reached_ : nullptr);
}

void RowWriter::AddRow() {
  bytes_ += kRowBytes + write_();
  if (reached_) ++reached_->rows;
}

}  // namespace past::worker
