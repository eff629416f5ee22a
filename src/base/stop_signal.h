// Cancellation and deadlines for long work.
#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <stop_token>

#include "base/clock.h"
#include "base/status.h"
#include "base/thread.h"

namespace past {

// Work calls Check() every few milliseconds, from any thread.
class StopSignal {
 public:
  // Stops only if Raise() is called.
  StopSignal() = default;

  // Also stops after `timeout`, by SystemClock().
  explicit StopSignal(Duration timeout) : StopSignal(SystemClock(), DeadlineIn(timeout), {}) {}

  // `cancelled` may be slow: it is asked by one thread at a time, once a millisecond at most.
  StopSignal(const Clock& clock, Instant deadline, std::function<bool()> cancelled);

  void Raise() { raised_ = true; }

  // OK, CANCELLED or DEADLINE_EXCEEDED.
  Status Check() const;

  Instant deadline() const { return deadline_; }

  // Nothing if there is no deadline.
  std::optional<Duration> TimeLeft() const;

 private:
  const Clock* clock_ = nullptr;
  Instant deadline_ = Instant::max();
  std::function<bool()> cancelled_;
  mutable std::atomic<bool> raised_ = false;
  mutable Mutex mutex_;
  mutable Instant next_poll_ ABSL_GUARDED_BY(mutex_);
};

inline bool SleepUnlessStopped(const std::stop_token& stop, Duration duration) { return Sleep(duration, stop); }

}  // namespace past
