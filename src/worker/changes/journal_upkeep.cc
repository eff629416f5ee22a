#include "worker/changes/journal_upkeep.h"

#include "base/fault_points.h"

namespace past::worker {
namespace {

using graphstore::ChangeJournal;

constexpr size_t kJournalMessageBytes = size_t{4} << 20;

Micros NewestTime(const graphstore::Sources& sources) {
  Micros newest = kFirstTime;
  for (const auto& segment : sources.segments) newest = std::max(newest, segment->max_time());
  for (const auto& run : sources.tail) newest = std::max(newest, run->last_time());
  return newest;
}

}  // namespace

Status UpdateJournal(const Member& member, const Epoch& epoch, const GraphState& graph, graphstore::Graph& stored) {
  ChangeJournal& journal = stored.journal();
  PAST_RETURN_IF_ERROR(journal.KeepFrom(graph.first_cursor()));
  if (!journal.is_on()) return OkStatus();
  const uint64_t now = epoch.state->EpochOf(graph);
  const std::shared_ptr<const graphstore::Snapshot> snapshot = stored.snapshot();
  const EpochPtr earlier = member.epochs.latest();
  const GraphEpochPtr before = earlier ? earlier->Find(graph.settings.name) : nullptr;
  // The clock bounds it, or one edge from the future would make all others late.
  if (!before || before->state.last_cursor != graph.last_cursor || before->state.phase != graph.phase)
    journal.SetNewest(now, std::min(NewestTime(snapshot->layouts.key), member.clock.WallMicros()));
  return journal.NoteErasures(now, graph.removals.After(snapshot->removals->removals().last()), stored.edge_lists());
}

Status JournalObjects(const GraphEpoch& graph, std::span<const graphstore::StampedObject> objects) {
  ChangeJournal& journal = graph.stored->journal();
  if (!journal.is_on()) return OkStatus();
  graphstore::ChangeSetBuilder builder;
  for (const graphstore::StampedObject& object : objects) builder.AddObject(KeyHash(object.key), {});
  return journal.Note(graph.epoch, std::move(builder).Finish());
}

Status ShareJournal(Member& member, const GraphEpoch& graph, const graphstore::Snapshot& snapshot,
                    const AddressSet& hashes, uint64_t first_epoch, const StopSignal& stop) {
  const GraphState& state = graph.state;
  if (state.first_cursor() == 0 || state.placement.maps.key == state.target.maps.key) return OkStatus();
  if (SkipsPrecaution("move-journal")) return OkStatus();
  ChangeJournal& journal = graph.stored->journal();
  std::set<WorkerId> owners;
  // The journal of an owner that is gone for good is lost, so anything may have changed.
  if (!state.replacing.empty()) PAST_RETURN_IF_ERROR(journal.Note(graph.epoch, {.times = {TimeRange()}}));
  state.target.maps.key.ForEachReplicaSet(
      state.replacing.empty() ? hashes : AddressSet::All(),
      [&](const ReplicaSet& replicas) { owners.insert(replicas.begin(), replicas.end()); });
  owners.erase(graph.me);
  if (owners.empty()) return OkStatus();

  peer::MergeJournalRequest request;
  size_t bytes = 0;
  const auto send = [&] {
    bytes = 0;
    PeerCalls<peer::MergeJournalResponse> calls(member, graph, stop);
    return calls.CallEach(owners, std::exchange(request, {}));
  };
  PAST_RETURN_IF_ERROR(
      journal.ForEachSince(std::max(first_epoch, state.first_cursor()), snapshot, [&](ChangeJournal::Entry entry) {
        bytes += sizeof entry + entry.changes.size();
        peer::MergeJournalRequest::Entry& sent = *request.add_entries();
        sent.set_epoch(entry.epoch);
        sent.set_changes(std::move(entry.changes));
        return bytes < kJournalMessageBytes ? OkStatus() : send();
      }));
  return request.entries().empty() ? OkStatus() : send();
}

Status MergeJournal(const GraphEpoch& graph, const peer::MergeJournalRequest& request) {
  std::vector<ChangeJournal::Entry> entries;
  for (const peer::MergeJournalRequest::Entry& entry : request.entries()) {
    if (!graphstore::DecodeChangeSet(entry.changes()).ok()) return Invalid("an entry of the journal is malformed");
    entries.push_back({.epoch = entry.epoch(), .changes = entry.changes()});
  }
  return graph.stored->journal().Merge(entries);
}

}  // namespace past::worker
