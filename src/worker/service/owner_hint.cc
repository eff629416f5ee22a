#include "worker/service/owner_hint.h"

#include "wire/subject.h"

namespace past::worker {

void AddOwnerHint(const Member& member, const wire::Message& query, v1::SessionResponse& response) {
  const EpochPtr epoch = member.epochs.latest();
  const std::optional<wire::Subject> subject =
      epoch && epoch->state->workers.size() > 1 ? wire::SubjectOf(query) : std::nullopt;
  if (!subject) return;
  const GraphEpochPtr graph = epoch->Find(subject->graph);
  if (!graph) return;
  const LayoutMap& slots = graph->state.for_reads().maps.key;
  const size_t partition = slots.PartitionOf(subject->hash);
  const WorkerId owner = ReaderOf(slots.replicas(partition), kNoWorker);
  if (owner == graph->me || !graph->cluster->IsLive(owner) || partition >= slots.spans.size()) return;
  // A hint is for a range of hashes, and any range has members of most groups.
  if (slots.groups.GroupOf(subject->hash) != 0) return;
  v1::OwnerHint& hint = *response.mutable_owner();
  hint.set_first_hash(static_cast<uint32_t>(slots.spans[partition].range.first));
  hint.set_last_hash(static_cast<uint32_t>(std::min(slots.spans[partition].range.last, kLastKeyAddress)));
  hint.set_address(graph->cluster->workers.at(owner).address);
}

}  // namespace past::worker
