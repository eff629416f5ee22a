// Cancellation and deadlines for long work.
#pragma once

#include <atomic>
#include <functional>
#include <optional>

#include "base/clock.h"
#include "base/mutex.h"
#include "base/status.h"

namespace past {

// Work calls Check() every few milliseconds, from any thread.
class StopSignal {
 public:
  // Stops only if Raise() is called.
  StopSignal() = default;

  // Also stops after `timeout`, by SystemClock().
  explicit StopSignal(Duration timeout) : StopSignal(SystemClock(), DeadlineIn(timeout), {}) {}

  // Also stops at `deadline`, or once `cancelled` returns true. That function may be slow: one thread at a time calls
  // it, at most once a millisecond.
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

}  // namespace past
