#include "coordinator/directory_check.h"

#include <algorithm>

#include "base/fault_points.h"

namespace past::coordinator {

void DirectoryCheck::Note(const peer::Report& report) {
  for (const peer::StorePosition& position : report.positions()) positions_.Note(position);
}

void DirectoryCheck::PassOn(const ClusterState& state, peer::HeartbeatResponse& response) {
  positions_.Prune(state);
  peer::Report known;
  positions_.AddTo(known);
  response.mutable_positions()->Swap(known.mutable_positions());
  // Leave out the counts of record writes. A worker stores these positions as a record, which raises its own count, so
  // passing the counts on would cause writes for ever.
  for (peer::StorePosition& position : *response.mutable_positions()) position.clear_records();
}

Instant DirectoryCheck::FirstAsked(WorkerId worker, uint64_t run, Instant now) {
  const auto [asked, added] = asked_.try_emplace(worker, run, now);
  if (asked->second.first != run) asked->second = {run, now};
  return asked->second.second;
}

bool DirectoryCheck::IsOlderCopy(const peer::HeartbeatRequest& request, WorkerId worker,
                                 const ClusterState& state) const {
  if (SkipsPrecaution("directory-check")) return false;
  const WorkerState& known = state.workers.at(worker);
  const auto has_had = [&](uint64_t run) { return std::ranges::count(request.runs(), run) > 0; };
  // A directory whose state was abandoned in a recovery also counts as an older copy.
  if (!state.Follows(wire::FromWire(request.stored()))) return true;
  if (known.run != 0 && !has_had(known.run)) return true;
  return has_had(known.refused_run) || positions_.KnowsMoreThan(request.opened(), worker, state);
}

}  // namespace past::coordinator
