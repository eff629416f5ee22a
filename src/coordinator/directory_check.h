// Detects that a worker has started on an older copy of its directory, which lacks acknowledged edges.
//
// Each start of a worker is a run with a random id, which the worker stores before it asks to be admitted. The
// cluster's state names the last admitted run, and a copy from before that start lacks this id.
//
// A copy taken during the last run, such as a disk snapshot, does have the id. But with every acknowledged write, a
// worker tells another worker the position of its store. Heartbeats bring these positions here, so a run is checked
// only once all live workers have reported. The responses pass the positions on to every worker, so that after an
// outage any one of them is enough to detect an older copy.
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
  void PassOn(const peer::HeartbeatRequest& request, peer::HeartbeatResponse& response) const;
  void Prune(const ClusterState& state) { positions_.Prune(state); }

  // When the worker's present run first asked to be admitted.
  Instant FirstAsked(WorkerId worker, uint64_t run, Instant now);

  // For a worker of the state.
  bool IsOlderCopy(const peer::HeartbeatRequest& request, WorkerId worker, const ClusterState& state) const;

 private:
  wire::StorePositions positions_;
  std::map<WorkerId, std::pair<uint64_t, Instant>> asked_;
};

}  // namespace past::coordinator
