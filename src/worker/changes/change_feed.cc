#include "worker/changes/change_feed.h"

#include "base/bytes.h"
#include "codec/checksum.h"
#include "graphstore/catalogue/catalogue_change.h"
#include "query/validation.h"
#include "worker/changes/change_cursor.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

using graphstore::ChangeSetBuilder;

// 0 if there are none, which keeps most cursors short.
uint64_t DigestOfFilters(TimeRange range, std::span<const std::string> where) {
  if (range == TimeRange() && where.empty()) return 0;
  std::string bytes;
  PutFixed(bytes, range);
  for (const std::string& condition : where) PutString(bytes, condition);
  return codec::Checksum(bytes);
}

uint64_t DigestOfHolds(const Removals& removals) {
  return removals.holds.empty() ? 0 : codec::Checksum(EncodeRemovals({.holds = removals.holds}));
}

Status CheckCursor(const ChangeCursor& cursor, const ClusterState& state, const GraphState& graph, uint64_t filters) {
  const auto refuse = [](std::string_view reason) {
    return Error(StatusCode::kFailedPrecondition, "{}; begin again with the cursor `{}`, which replaces all edges",
                 reason, kStartCursor);
  };
  if (cursor.graph_id != graph.id)
    return refuse("the cursor is of another graph, or the graph has since been dropped or restored from a backup");
  if (!state.Follows(cursor.version) || cursor.version.epoch > graph.last_cursor ||
      cursor.catalogue_version > graph.catalogue_version)
    return refuse("the store has been put back to a copy that is older than the cursor");
  if (graph.first_cursor() == 0 || cursor.version.epoch < graph.first_cursor())
    return refuse(fmt::format("the cursor is more than {} days old", kCursorLifetime / kDay));
  if (cursor.filters == filters) return OkStatus();
  return Invalid(
      "the cursor is of an export with other times or conditions; give the same each time, with dates and "
      "not ages, or begin again with the cursor `{}`",
      kStartCursor);
}

// An edge is exported with the properties of its location.
Status AddChangedLocations(const GraphEpoch& graph, uint64_t version, ChangeSetBuilder& builder) {
  const GraphState& state = graph.state;
  while (version < state.catalogue_version) {
    PAST_ASSIGN_OR_RETURN(
        const std::vector<std::string> steps,
        graph.stored->catalogue_log().Steps(version, state.catalogue_version, state.catalogue_digest));
    if (steps.empty()) return Corrupt("step {} of the catalogue is missing", version + 1);
    for (const std::string& step : steps) {
      std::vector<LocationRow> rows;
      PAST_RETURN_IF_ERROR(graphstore::DecodeCatalogueStep(step, rows));
      for (const LocationRow& row : rows) {
        if (!row.properties.empty()) builder.AddLocation(LocationHash(row.key), {});
      }
    }
    version += steps.size();
  }
  return OkStatus();
}

// Without a cursor it only waits for the writes of earlier epochs.
Status AddJournals(Member& member, const GraphEpoch& graph, const std::optional<ChangeCursor>& since,
                   const StopSignal& stop, ChangeSetBuilder& builder) {
  peer::ReadJournalRequest request;
  if (since) request.set_since(since->version.epoch);
  PeerCalls<peer::ReadJournalResponse> calls(member, graph, stop);
  PAST_RETURN_IF_ERROR(calls.CallEach(graph.cluster->Live(), request));
  for (auto& call : calls.calls()) {
    PAST_ASSIGN_OR_RETURN(const graphstore::ChangeSet set, graphstore::DecodeChangeSet(call.response.changes()));
    builder.Add(set);
  }
  return OkStatus();
}

// Only the owners have the journal of a partition, so the other layout cannot stand in for them.
Status CheckOwnersAreUp(const GraphEpoch& graph) {
  for (const WorkerId owner : graph.state.for_reads().Owners()) {
    if (graph.cluster->IsLive(owner)) continue;
    return Error(StatusCode::kUnavailable,
                 "worker {} is down, and no other knows what has changed in its part of graph {}; start it again",
                 NameOf(owner), graph.state.settings.name);
  }
  return OkStatus();
}

StatusOr<FoundChanges> ChangesOf(Member& member, const ClusterState& state, const GraphEpoch& graph,
                                 const std::optional<ChangeCursor>& since, uint64_t filters, const StopSignal& stop) {
  const Removals& removals = graph.state.removals;
  const ChangeCursor next{
      .graph_id = graph.state.id,
      .version = {.epoch = graph.state.last_cursor, .branch = state.lineage.BranchAt(graph.state.last_cursor)},
      .catalogue_version = graph.state.catalogue_version,
      .horizon = removals.horizon,
      .holds = DigestOfHolds(removals),
      .filters = filters};
  ChangeSetBuilder builder;
  if (since) {
    // Lifting a hold makes edges expire that are older than the last horizon.
    builder.AddTime({.begin = since->holds == next.holds ? since->horizon : kFirstTime, .end = next.horizon});
    PAST_RETURN_IF_ERROR(AddChangedLocations(graph, since->catalogue_version, builder));
  } else {
    builder.AddTime({});
  }
  PAST_RETURN_IF_ERROR(AddJournals(member, graph, since, stop, builder));
  return FoundChanges{.graph_id = next.graph_id, .changes = std::move(builder).Finish(), .cursor = FormatCursor(next)};
}

}  // namespace

StatusOr<FoundChanges> FindChanges(Member& member, const std::string& graph, const ChangesQuery& query,
                                   std::span<const std::string> where, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const TimeRange range, query::ValidRange(query.range));
  const uint64_t filters = DigestOfFilters(range, where);
  std::optional<ChangeCursor> since;
  if (query.cursor != kStartCursor) {
    PAST_ASSIGN_OR_RETURN(since, ParseCursor(query.cursor));
  }
  peer::ChangeRequest request;
  request.set_new_cursor(graph);
  PAST_RETURN_IF_ERROR(member.epochs.Retry(stop, [&] { return RequestChange(member, request, stop).status(); }));

  StatusOr<FoundChanges> found;  // A failure here is one that another try would not mend.
  PAST_RETURN_IF_ERROR(member.epochs.Retry(stop, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member.epochs.Current(stop));
    const GraphEpochPtr now = epoch->Find(graph);
    if (!now || now->state.last_cursor == 0) return NoSuchGraph(graph);
    Status refusal = CheckOpen(now->state);
    if (since) refusal.Update(CheckCursor(*since, *epoch->state, now->state, filters));
    refusal.Update(CheckOwnersAreUp(*now));
    found = refusal.ok() ? ChangesOf(member, *epoch->state, *now, since, filters, stop) : refusal;
    return refusal.ok() ? found.status() : OkStatus();
  }));
  // A copy that begins again may have edges of any time.
  if (found.ok() && since) found->changes.Narrow(range);
  return found;
}

Status ReadJournal(Member& member, const GraphEpoch& graph, const peer::ReadJournalRequest& request,
                   const StopSignal& stop, peer::ReadJournalResponse& response) {
  PAST_RETURN_IF_ERROR(member.in_flight.AwaitStoredBefore(graph.state.settings.name, graph.epoch, stop));
  ChangeSetBuilder builder;
  const auto add = [&](const graphstore::ChangeJournal::Entry& entry) -> Status {
    PAST_ASSIGN_OR_RETURN(const graphstore::ChangeSet set, graphstore::DecodeChangeSet(entry.changes));
    builder.Add(set);
    return stop.Check();
  };
  if (request.since() != 0)
    PAST_RETURN_IF_ERROR(graph.stored->journal().ForEachSince(request.since(), *graph.stored->snapshot(), add));
  response.set_changes(graphstore::EncodeChangeSet(std::move(builder).Finish()));
  return OkStatus();
}

}  // namespace past::worker
