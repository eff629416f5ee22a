// The export of changes.
#include "api/changes.h"
#include "past/v1/changes.pb.h"
#include "query/changes/changed_edges.h"
#include "wire/edges.h"
#include "worker/changes/change_feed.h"
#include "worker/service/planned_query.h"

namespace past::worker {
namespace {

// The last part stays in the response, which gets the cursor.
ChangesAnswer ChangesInto(const Call& call, v1::ExportChangesResponse& response) {
  const auto make_room = [&]() -> Status {
    if (response.removals().empty() && !response.part().has_edges()) return OkStatus();
    PAST_RETURN_IF_ERROR(call.Send(response));
    response.Clear();
    return OkStatus();
  };
  ChangesAnswer answer{.added = EdgesInto(call, query::Order::kByObject, {})};
  answer.removals = [&response, make_room](const std::vector<Removal>& removals) -> Status {
    PAST_RETURN_IF_ERROR(make_room());
    for (const Removal& removal : removals) {
      v1::Removal& sent = *response.add_removals();
      if (removal.object_hash) sent.set_object_hash(*removal.object_hash);
      if (removal.location_hash) sent.set_location_hash(*removal.location_hash);
      sent.set_first_time_us(removal.range.begin);
      sent.set_last_time_us(removal.range.end - 1);
    }
    return OkStatus();
  };
  answer.added.edges = [&call, &response, make_room](const EdgeBatch& edges) -> Status {
    for (codec::RowRange rows; rows.end < edges.size();) {
      rows = {.begin = rows.end, .end = wire::MessageEnd(edges, rows.end)};
      PAST_RETURN_IF_ERROR(make_room());
      wire::ToWire(edges, rows, call.parameters.scope.packed, *response.mutable_part()->mutable_edges());
      for (size_t row = rows.begin; row < rows.end; ++row) {
        response.add_object_hashes(KeyHash(edges.objects[row], edges.strings()));
        response.add_location_hashes(LocationHash(edges, row));
      }
    }
    return OkStatus();
  };
  return answer;
}

}  // namespace

void AddChangeHandlers(const Services& services, Executor& executor) {
  executor.Handle<api::ExportChanges>([&services, &executor](const Call& call) -> Status {
    const api::Scope& scope = call.parameters.scope;
    if (!scope.groups.empty())
      return Invalid("{}", Advice("changes cannot be limited to a {group}, since its members change; leave it out"));
    if (call.principal.look_back() != 0)
      return Error(StatusCode::kPermissionDenied,
                   "a token with a look-back cannot export changes, which reach edges of any age");
    // Before the graph is opened, which on a single server takes the snapshot that all edges are read from.
    PAST_ASSIGN_OR_RETURN(
        const FoundChanges found,
        FindChanges(services.member, call.graph(), call.request<api::ExportChanges>(), scope.where, call.stop));
    return RunPlanned(services, executor, call, [&](query::Planner& planner) -> Status {
      if (planner.shard().graph_id != found.graph_id) return NoSuchGraph(call.graph());
      auto& response = static_cast<v1::ExportChangesResponse&>(call.response);
      PAST_RETURN_IF_ERROR(query::ExportChanges(planner, found.changes, call.request<api::ExportChanges>().range,
                                                ChangesInto(call, response)));
      response.set_cursor(found.cursor);
      return OkStatus();
    });
  });
}

}  // namespace past::worker
