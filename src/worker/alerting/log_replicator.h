// The sequencer's side of the alert log: it keeps the copies on all workers that are up equal. docs/design/alerts.md
// has the argument. These hold:
//
// - An entry is committed once every worker that is up has it, and those include every owner of a partition.
// - It writes an entry only once the one before is committed. So only the last entry of any copy may not be.
// - A worker has the log before it becomes an owner. So every owner has all committed entries, and the copy with the
//   highest epoch and length among workers that include an owner has them too.
#pragma once

#include "graphstore/alerts/alert_log.h"
#include "worker/membership/member.h"

namespace past::worker {

// For one graph, and one thread at a time. After any failure it must be levelled again.
class LogReplicator {
 public:
  explicit LogReplicator(Member& member) : member_(member) {}

  bool IsLevel(const GraphEpoch& graph) const { return is_level_ && head_.epoch == graph.epoch; }
  const graphstore::AlertHead& head() const { return head_; }

  // Fences off earlier sequencers, and makes all copies equal to the best. UNAVAILABLE if no owner is up.
  Status Level(const GraphEpoch& graph, const StopSignal& stop);

  // UNAVAILABLE while an owner is down. Nothing may then be committed, or shown as committed.
  static Status CheckOwnersAreUp(const GraphEpoch& graph);

  // Commits the entry, unless it is empty, together with the progress. ABORTED unless it is level.
  Status Append(const GraphEpoch& graph, graphstore::AlertEntry entry, std::string progress, const StopSignal& stop);

 private:
  using Calls = PeerCalls<peer::ReplicateAlertsResponse>;

  Status Send(Calls& calls, const std::set<WorkerId>& workers, peer::ReplicateAlertsRequest request);
  Status Copy(const GraphEpoch& graph, const Calls::Call& from, const Calls::Call& to, const StopSignal& stop);

  Member& member_;
  uint64_t step_ = 0;
  bool is_level_ = false;
  graphstore::AlertHead head_;
};

// The other side. See ReplicateAlerts in peer.proto.
Status ServeLogReplica(const GraphEpoch& graph, const peer::ReplicateAlertsRequest& request,
                       peer::ReplicateAlertsResponse& response);

}  // namespace past::worker
