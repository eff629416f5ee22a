// Keeping the series of a graph up to date.
//
// One worker looks for new, late and erased edges twice in each interval, and at least twice a minute.
//
// What has been erased or has expired must be in no answer at all.
// The index of a series records the removals that it has taken into account, and the state of the cluster has the
// graph's. So no crash can hide that a series is behind. It is updated when it is next needed, or else in the
// background, so that one update serves a whole run of erasures.
#pragma once

#include "base/thread.h"
#include "worker/assets/traffic_changes.h"

namespace past::worker {

// Any number of threads may share it. An update writes, so it needs room on the disks and, in a cluster, two workers.
class SeriesUpdater {
 public:
  // With `for_one_command` there is no time to wait, so a series follows its edges when it is opened.
  SeriesUpdater(Member& member, AssetReplicator& assets, TrafficChanges& changes, bool for_one_command);

  // Ends its work in the background, once the member is stopping.
  void Stop() { task_.Stop(); }

  // After OK, the graph's series has nothing that was erased or had expired before the call. Only the intervals that
  // have changed are derived again. With `full` all are, even if the series is not behind. OK if the graph has no
  // series; FAILED_PRECONDITION while it is being restored.
  Status Update(const std::string& name, bool full, const StopSignal& stop);

  // The series after Update, with the epoch that names it. FAILED_PRECONDITION if the graph has none.
  struct Opened {
    GraphEpochPtr graph;
    std::shared_ptr<const traffic::Series> series;
  };
  StatusOr<Opened> Open(const std::string& name, const StopSignal& stop);

  // Update, after which no worker that is up has a file of an earlier version.
  Status Purge(const std::string& name, const StopSignal& stop);

 private:
  Status UpdateIfDue(const GraphEpoch& graph);
  bool IsTimeToFollow(const GraphEpoch& graph, const traffic::Series& series);
  Duration UpdateWhatIsDue();

  Member& member_;
  AssetReplicator& assets_;
  TrafficChanges& changes_;
  const bool for_one_command_;
  std::map<uint64_t, Instant> next_looks_;  // By graph. Only the task uses these two.
  std::map<uint64_t, Instant> retries_;
  PeriodicTask task_;
};

}  // namespace past::worker
