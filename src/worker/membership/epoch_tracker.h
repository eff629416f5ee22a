// The epoch that a worker is in, and the lease under which it may serve that epoch.
//
// The invariants, with those of coordinator/registry.h:
//
// 1. The lease counts from before the heartbeat was sent, so it ends here before the coordinator takes it for expired.
// 2. A lease and its epoch take effect together, after the store has been brought into line with the epoch.
// 3. A read takes its snapshot first, and calls CheckStillIn afterwards. It also has a read lease at some moment after
//    its request arrived, or else asks the other workers; see read_fence.h. If both pass, the worker was an owner for
//    every write that had been acknowledged before the request, and so has them all.
#pragma once

#include <functional>
#include <memory>

#include "base/mutex.h"
#include "base/stop_signal.h"
#include "worker/membership/epoch.h"

namespace past::worker {

// The heartbeat updates it, and everything else reads it or waits on it. Any number of threads may share it.
class EpochTracker {
 public:
  explicit EpochTracker(const Clock& clock) : clock_(clock) {}

  // Null before the first. It may be out of date, and needs no lease.
  EpochPtr latest() const {
    const MutexLock lock(mutex_);
    return epoch_;
  }

  // The epoch, under a lease. It waits two seconds for one, and then is UNAVAILABLE.
  StatusOr<EpochPtr> Current(const StopSignal& stop);

  // An epoch no older than `number`. If the worker is behind, it asks for a heartbeat at once.
  StatusOr<EpochPtr> AtLeast(uint64_t number, const StopSignal& stop);

  // Waits until the worker has no epoch in which the graph is held.
  Status AwaitNotHeld(std::string_view graph, const StopSignal& stop);

  // UNAVAILABLE if the lease has run out. The second is also ABORTED if the graph's epoch has passed.
  Status CheckLease() const;
  Status CheckStillIn(const GraphEpoch& graph) const;

  bool HasReadLease() const;

  // Calls `attempt` until it gives something other than ABORTED or UNAVAILABLE. It is UNAVAILABLE once the lease has
  // run out, or after two leases, which is longer than a failover takes.
  Status Retry(const StopSignal& stop, const std::function<Status()>& attempt);

  // Whether to stop waiting for a worker's answer: it has been dropped, or this one has lost its lease.
  bool ShouldGiveUpOn(WorkerId worker) const;

  // Ends all waiting here, and all calls that were made with stopping().
  void Stop();
  const StopSignal& stopping() const { return stopping_; }

  // UNAVAILABLE after Stop or an eviction.
  Status CheckRunning() const;

  // OK until the coordinator has refused this worker for good; NOT_FOUND if that is because it has left the cluster.
  Status eviction_status() const;

  // The rest is for the heartbeat. `asked` is when it was sent, and a lease of zero ends the one before.
  void Renew(EpochPtr epoch, Instant asked, Duration lease);
  // Returns the outcome of the heartbeat before.
  Status NoteHeartbeat(Status outcome);
  // Returns when the next heartbeat is due: after half of the read lease, or as soon as a newer epoch is wanted.
  void AwaitNextHeartbeat();

 private:
  bool IsEvicted() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool HasLease() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RequestHeartbeat() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // One turn of a loop that waits for a change. `deadline` is set by the first.
  Status WaitOnce(std::optional<Instant>& deadline, Duration timeout, const StopSignal& stop)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Clock& clock_;
  StopSignal stopping_;

  mutable Mutex mutex_;
  CondVar changed_;
  EpochPtr epoch_ ABSL_GUARDED_BY(mutex_);
  Instant lease_end_ ABSL_GUARDED_BY(mutex_);
  Instant read_lease_end_ ABSL_GUARDED_BY(mutex_);
  Duration lease_ ABSL_GUARDED_BY(mutex_){0};  // The length of the last one that was granted.
  Status last_heartbeat_ ABSL_GUARDED_BY(mutex_);
  bool heartbeat_wanted_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace past::worker
