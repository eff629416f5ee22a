#include "coordinator/directory_check.h"

#include <algorithm>

#include "base/fault_points.h"

namespace past::coordinator {

void DirectoryCheck::Note(const peer::Report& report) {
  for (const peer::StorePosition& position : report.positions()) positions_.Note(position);
}

void DirectoryCheck::PassOn(const peer::HeartbeatRequest& request, peer::HeartbeatResponse& response) const {
  // Leave out the counts of record writes. A worker stores these positions as a record, which raises its own count, so
  // passing the counts on would cause writes for ever.
  response.set_positions_mark(
      positions_.AddSince(request.positions_mark(), /*with_records=*/false, *response.mutable_positions()));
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
