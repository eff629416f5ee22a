// Noticing that a worker has started on an older copy of its directory, which lacks acknowledged edges.
//
// Each start of a worker is a run with a random id, which it stores before it asks to be admitted. The state names the
// last run that was admitted, so a copy from before that start does not know it.
//
// A copy that was taken during the last run, as a snapshot of the disk is, does know it. But for every acknowledged
// write, a worker has told another how far its store had got. Those positions come here with heartbeats, so a run is
// judged only once all workers that are up have reported. The answers pass them on to every worker, so after an outage
// any other that comes back can tell.
#pragma once

#include <map>

#include "base/clock.h"
#include "past/cluster/v1/coordinator.pb.h"
#include "wire/store_positions.h"

namespace past::coordinator {

// The run that sent a heartbeat; 0 for a single server.
inline uint64_t RunOf(const peer::HeartbeatRequest& request) {
  return request.runs().empty() ? 0 : *request.runs().rbegin();
}

// For one thread at a time, and one term.
class DirectoryCheck {
 public:
  void Note(const peer::Report& report);
  void PassOn(const ClusterState& state, peer::HeartbeatResponse& response);

  // When the worker's present run first asked to be admitted.
  Instant FirstAsked(WorkerId worker, uint64_t run, Instant now);

  // For a worker of the state.
  bool IsOlderCopy(const peer::HeartbeatRequest& request, WorkerId worker, const ClusterState& state) const;

 private:
  wire::StorePositions positions_;
  std::map<WorkerId, std::pair<uint64_t, Instant>> asked_;
};

}  // namespace past::coordinator
