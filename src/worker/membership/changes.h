// Looking up graphs in the state of the cluster, and asking the coordinator to change that state.
#pragma once

#include "base/text.h"
#include "worker/membership/member.h"

namespace past::worker {

// Returns once this worker is in the epoch that has the change. It is tried once, since only the caller knows whether
// it may be repeated.
StatusOr<peer::ChangeResponse> RequestChange(Member& member, peer::ChangeRequest request, const StopSignal& stop);

// No round of a held graph is under way, or begins. A ChangeRequest::Append that names `since` ends the hold. Without
// that, it ends some seconds after `kept` is destroyed, or this worker has died.
struct Hold {
  uint64_t since = 0;
  bool is_unsettled = false;  // See ChangeResponse.
  std::shared_ptr<void> kept;
};
StatusOr<Hold> HoldGraph(Member& member, const std::string& name);

// In the current epoch, under a lease. NOT_FOUND if there is no such graph.
StatusOr<GraphEpochPtr> FindGraph(Member& member, const std::string& name, const StopSignal& stop);

// EpochTracker::Retry, in which each attempt gets the graph as FindGraph then gives it.
Status RetryOnGraph(Member& member, const std::string& name, const StopSignal& stop,
                    const std::function<Status(const GraphEpoch&)>& attempt);

// Whether the graph may be used by clients, or if `backup` is not 0, by the restore of that backup.
Status CheckOpen(const GraphState& graph, uint64_t backup = 0);

// For a write, which creates its graph. A restore has created it before.
StatusOr<GraphEpochPtr> FindOrCreate(Member& member, const std::string& name, const StopSignal& stop,
                                     uint64_t backup = 0);

// The state of the latest epoch, or else the one on disk. It needs no lease, and may be out of date.
StatusOr<std::shared_ptr<const ClusterState>> LastKnownState(Member& member);

// Asks the coordinator. If none answers, it describes what this worker last knew.
Status GetClusterStatus(Member& member, const StopSignal& stop, v1::GetClusterStatusResponse& response);

}  // namespace past::worker
