#include "worker/assets/edge_changes.h"

#include <ranges>

#include "worker/membership/changes.h"
#include "worker/reads/shard_wire.h"

namespace past::worker {
namespace {

using ChangeCalls = PeerCalls<peer::ChangesResponse>;

Status AskSince(const GraphEpoch& graph, const traffic::Provenance& before, bool peek, ChangeCalls& calls) {
  peer::ChangesRequest request;
  request.set_peek(peek);
  for (const WorkerId worker : graph.cluster->Live()) {
    const auto mark = before.marks.find(static_cast<uint32_t>(worker));
    request.set_log(mark == before.marks.end() ? 0 : mark->second.log);
    request.set_era(mark == before.marks.end() ? 0 : mark->second.era);
    calls.Start(worker, request);
  }
  return calls.Wait();
}

// Whoever has an edge now noted it when it came. But only those who had an erased edge have noted that, and they may be
// down, or have come and gone.
bool HaveAllAnswered(const traffic::Provenance& before, const traffic::Provenance& after) {
  return before.removals.erased == after.removals.erased ||
         (before.last_worker == after.last_worker &&
          std::ranges::equal(std::views::keys(before.marks), std::views::keys(after.marks)));
}

}  // namespace

StatusOr<EdgeChanges> AskForChanges(Member& member, const GraphEpoch& graph, const traffic::Provenance& before,
                                    const StopSignal& stop) {
  EdgeChanges changes;
  traffic::Provenance& after = changes.after;
  PAST_RETURN_IF_ERROR(RetryOnGraph(member, graph.state.settings.name, stop, [&](const GraphEpoch& now) -> Status {
    if (now.state.id != graph.state.id) return NoSuchGraph(graph.state.settings.name);
    ChangeCalls calls(member, now, stop);
    PAST_RETURN_IF_ERROR(AskSince(now, before, /*peek=*/false, calls));
    after = {.removals = traffic::RemovalMarkOf(now.state.removals),
             .roads = graph.state.roads.id,
             .last_worker = now.cluster->last_worker};
    for (const auto& call : calls.calls()) {
      after.marks[static_cast<uint32_t>(call.worker)] = {.log = call.response.log(), .era = call.response.era()};
      changes.minutes = changes.minutes.Union(FromWire(call.response.minutes()));
    }
    changes.is_complete = before.roads == after.roads && HaveAllAnswered(before, after);
    // A worker that is down goes on from its old mark.
    for (const auto& [worker, mark] : before.marks) {
      if (changes.is_complete && now.cluster->workers.contains(WorkerId{worker})) after.marks.emplace(worker, mark);
    }
    return OkStatus();
  }));
  changes.minutes = changes.minutes.Union(
      graphstore::MinutesOf(TimeRange{.begin = before.removals.horizon, .end = after.removals.horizon}));
  return changes;
}

StatusOr<bool> PeekAtChanges(Member& member, const GraphEpoch& graph, const traffic::Provenance& before,
                             const StopSignal& stop) {
  ChangeCalls calls(member, graph, stop);
  PAST_RETURN_IF_ERROR(AskSince(graph, before, /*peek=*/true, calls));
  return before.roads != graph.state.roads.id ||
         std::ranges::any_of(calls.calls(), [](const ChangeCalls::Call& call) { return call.response.has_changes(); });
}

Status ReportChanges(const GraphEpoch& graph, const peer::ChangesRequest& request, peer::ChangesResponse& response) {
  const graphstore::ChangeMark since{.log = request.log(), .era = request.era()};
  if (request.peek()) {
    response.set_has_changes(graph.stored->HasChangesSince(since));
    return OkStatus();
  }
  PAST_ASSIGN_OR_RETURN(const graphstore::Changes changes, graph.stored->ChangesSince(since));
  response.set_log(changes.mark.log);
  response.set_era(changes.mark.era);
  ToWire(changes.minutes, *response.mutable_minutes());
  return OkStatus();
}

}  // namespace past::worker
