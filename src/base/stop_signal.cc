#include "base/stop_signal.h"

#include <condition_variable>

namespace past {
namespace {

constexpr std::chrono::milliseconds kPollInterval{1};

}  // namespace

StopSignal::StopSignal(const Clock& clock, Instant deadline, std::function<bool()> cancelled)
    : clock_(&clock), deadline_(deadline), cancelled_(std::move(cancelled)), next_poll_(clock.Now() + kPollInterval) {}

Status StopSignal::Check() const {
  if (clock_ != nullptr) {
    const Instant now = clock_->Now();
    if (now >= deadline_) {
      return Error(StatusCode::kDeadlineExceeded, "the deadline passed; allow more time, or narrow the time range");
    }
    if (const std::unique_lock lock(mutex_, std::try_to_lock); lock && cancelled_ && now >= next_poll_) {
      next_poll_ = now + kPollInterval;
      if (cancelled_()) raised_ = true;
    }
  }
  return raised_ ? Error(StatusCode::kCancelled, "cancelled") : OkStatus();
}

std::optional<Duration> StopSignal::TimeLeft() const {
  if (deadline_ == Instant::max()) return std::nullopt;
  return std::chrono::ceil<Duration>(deadline_ - clock_->Now());
}

StatusOr<std::unique_lock<std::timed_mutex>> LockUnlessStopped(std::timed_mutex& mutex, const StopSignal& stop) {
  constexpr std::chrono::milliseconds kBetweenChecks{10};
  std::unique_lock lock(mutex, std::defer_lock);
  // By the system's clock, since ThreadSanitizer does not see a lock that is taken by the steady one.
  while (!lock.try_lock_until(std::chrono::system_clock::now() + kBetweenChecks)) PAST_RETURN_IF_ERROR(stop.Check());
  return lock;
}

bool SleepUnlessStopped(const std::stop_token& stop, Duration duration) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, duration, [] { return false; });
  return !stop.stop_requested();
}

}  // namespace past
