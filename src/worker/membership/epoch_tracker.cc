#include "worker/membership/epoch_tracker.h"

#include <algorithm>
#include <utility>

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kStopPoll{20};
constexpr std::chrono::milliseconds kHeartbeatWithoutLease{100};
constexpr std::chrono::milliseconds kSlowestHeartbeat{500};
constexpr std::chrono::seconds kLeaseTimeout{2};
constexpr std::chrono::seconds kEpochTimeout{30};

Status LeaseHasRunOut() { return Error(StatusCode::kUnavailable, "its lease has run out"); }
Status WorkerIsStopping() { return Error(StatusCode::kUnavailable, "this worker is stopping"); }

}  // namespace

bool EpochTracker::IsEvicted() const {
  return absl::IsFailedPrecondition(last_heartbeat_) || absl::IsNotFound(last_heartbeat_);
}

bool EpochTracker::HasLease() const { return epoch_ && !IsEvicted() && clock_.Now() < lease_end_; }

void EpochTracker::RequestHeartbeat() {
  heartbeat_wanted_ = true;
  changed_.NotifyAll();
}

Status EpochTracker::WaitOnce(std::optional<Instant>& deadline, Duration timeout, const StopSignal& stop) {
  // Not on the first turn, so that even a caller with no time left gets what comes within a moment.
  if (deadline) {
    PAST_RETURN_IF_ERROR(stop.Check());
    if (!stopping_.Check().ok() || IsEvicted()) return WorkerIsStopping();
    if (SystemClock().Now() >= *deadline) {
      return Error(
          StatusCode::kUnavailable, "this worker is out of touch with its cluster: {}",
          last_heartbeat_.ok() ? "it has no lease yet; see `past cluster status`" : MessageOf(last_heartbeat_));
    }
  }
  deadline = deadline.value_or(DeadlineIn(timeout));
  changed_.Wait(mutex_, DeadlineIn(kStopPoll));
  return OkStatus();
}

StatusOr<EpochPtr> EpochTracker::Current(const StopSignal& stop) {
  const MutexLock lock(mutex_);
  for (std::optional<Instant> deadline; !HasLease();) PAST_RETURN_IF_ERROR(WaitOnce(deadline, kLeaseTimeout, stop));
  return epoch_;
}

StatusOr<EpochPtr> EpochTracker::AtLeast(uint64_t number, const StopSignal& stop) {
  const MutexLock lock(mutex_);
  for (std::optional<Instant> deadline; !epoch_ || epoch_->state->epoch < number;) {
    if (!deadline) RequestHeartbeat();
    PAST_RETURN_IF_ERROR(WaitOnce(deadline, kEpochTimeout, stop));
  }
  return epoch_;
}

Status EpochTracker::AwaitNotHeld(std::string_view graph, const StopSignal& stop) {
  const MutexLock lock(mutex_);
  for (std::optional<Instant> deadline; epoch_ && epoch_->IsHeld(graph);)
    PAST_RETURN_IF_ERROR(WaitOnce(deadline, kEpochTimeout, stop));
  return OkStatus();
}

Status EpochTracker::CheckLease() const {
  const MutexLock lock(mutex_);
  return HasLease() ? OkStatus() : LeaseHasRunOut();
}

Status EpochTracker::CheckStillIn(const GraphEpoch& graph) const {
  const MutexLock lock(mutex_);
  if (!HasLease()) return LeaseHasRunOut();
  return epoch_->Has(graph) ? OkStatus() : EpochHasPassed(graph.epoch);
}

bool EpochTracker::HasReadLease() const {
  const MutexLock lock(mutex_);
  return clock_.Now() < read_lease_end_;
}

Status EpochTracker::Retry(const StopSignal& stop, const std::function<Status()>& attempt) {
  std::optional<Instant> deadline;
  while (true) {
    const EpochPtr before = latest();
    Status status = attempt();
    if (!absl::IsAborted(status) && !absl::IsUnavailable(status)) return status;
    PAST_RETURN_IF_ERROR(stop.Check());
    const MutexLock lock(mutex_);
    if (!deadline) deadline = DeadlineIn(std::min<Duration>(2 * lease_, kEpochTimeout));
    if (SystemClock().Now() >= *deadline || !HasLease() || !stopping_.Check().ok())
      return {StatusCode::kUnavailable, status.message()};
    if (absl::IsAborted(status) && epoch_ == before) RequestHeartbeat();
    for (const Instant retry_at = DeadlineIn(kStopPoll); epoch_ == before && changed_.Wait(mutex_, retry_at);) {
    }
  }
}

bool EpochTracker::ShouldGiveUpOn(WorkerId worker) const {
  const MutexLock lock(mutex_);
  return !HasLease() || !epoch_->state->IsLive(worker) || !stopping_.Check().ok();
}

void EpochTracker::Stop() {
  stopping_.Raise();
  const MutexLock lock(mutex_);
  changed_.NotifyAll();
}

Status EpochTracker::CheckRunning() const {
  return stopping_.Check().ok() && eviction_status().ok() ? OkStatus() : WorkerIsStopping();
}

Status EpochTracker::eviction_status() const {
  const MutexLock lock(mutex_);
  return IsEvicted() ? last_heartbeat_ : OkStatus();
}

void EpochTracker::Renew(EpochPtr epoch, Instant asked, Duration lease) {
  const MutexLock lock(mutex_);
  epoch_.swap(epoch);  // The old one is destroyed after the lock is released.
  if (lease > Duration::zero()) lease_ = lease;
  lease_end_ = asked + lease;
  read_lease_end_ = asked + ReadLease(lease);
  changed_.NotifyAll();
}

Status EpochTracker::NoteHeartbeat(Status outcome) {
  const MutexLock lock(mutex_);
  return std::exchange(last_heartbeat_, std::move(outcome));
}

void EpochTracker::AwaitNextHeartbeat() {
  const MutexLock lock(mutex_);
  const bool in_touch = last_heartbeat_.ok();
  const Instant due = DeadlineIn(in_touch && HasLease() ? std::min<Duration>(kSlowestHeartbeat, ReadLease(lease_) / 2)
                                                        : kHeartbeatWithoutLease);
  // After a failure the pause is not cut short, so that a coordinator in trouble is not flooded.
  while (!(heartbeat_wanted_ && in_touch) && stopping_.Check().ok() && changed_.Wait(mutex_, due)) {
  }
  heartbeat_wanted_ = false;
}

}  // namespace past::worker
