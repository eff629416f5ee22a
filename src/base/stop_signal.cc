#include "base/stop_signal.h"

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
    if (const MutexLock lock(mutex_, std::try_to_lock); lock && cancelled_ && now >= next_poll_) {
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

}  // namespace past
