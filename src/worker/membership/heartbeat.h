// A worker's heartbeat, by which it joins its cluster, renews its lease and learns of each new state.
#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "base/thread.h"
#include "worker/membership/member.h"

namespace past::worker {

// Any number of threads may share it.
class Heartbeat {
 public:
  Heartbeat(Member& member, Identity identity, Formats formats)
      : member_(member), formats_(formats), identity_(std::move(identity)) {}
  ~Heartbeat() { member_.epochs.Stop(); }

  // Joins, or fails if no coordinator answers within `timeout`. `address` is where others reach this worker.
  Status Start(std::string address, std::string zone, Duration timeout);

  // Also stops the member's EpochTracker.
  void Stop();

  // Has a coordinator that has lost its state get it back from the workers.
  Status Recover(const StopSignal& stop);

  // The coordinator's order to delete the data, once the worker has left the cluster.
  std::optional<peer::Eviction> eviction() const {
    const MutexLock lock(mutex_);
    return eviction_;
  }

  // As in the last HeartbeatResponse.
  double skew() const { return skew_; }

 private:
  Duration Step();
  Status SendOne();
  StatusOr<Instant> Exchange(peer::HeartbeatResponse& response);
  peer::HeartbeatRequest NewRequest() const;
  Status OfferState(bool by_admin, const StopSignal& stop);

  Member& member_;
  const Formats formats_;
  std::atomic<double> skew_ = 1;

  // Only the task's thread uses these, once it has started.
  Identity identity_;
  std::string address_;
  std::string zone_;
  uint64_t positions_mark_ = 0;
  Instant positions_saved_at_;

  mutable Mutex mutex_;
  CondVar sent_;
  Status outcome_ ABSL_GUARDED_BY(mutex_);          // Of the last heartbeat.
  bool contacted_ ABSL_GUARDED_BY(mutex_) = false;  // A coordinator has answered one.
  std::optional<peer::Eviction> eviction_ ABSL_GUARDED_BY(mutex_);
  PeriodicTask task_;
};

}  // namespace past::worker
