// The time of day and the passing of time, behind an interface that a test can replace.
#pragma once

#include <chrono>
#include <cstdint>

namespace past {

using Duration = std::chrono::microseconds;
using Instant = std::chrono::steady_clock::time_point;

class Clock {
 public:
  virtual ~Clock() = default;

  // Microseconds since the Unix epoch. It may jump.
  virtual int64_t WallMicros() const = 0;

  // Never goes back.
  virtual Instant Now() const = 0;
};

// The clock of the Runtime. Timeouts, pauses and waits use it. Leases, retention and the like use a Clock from their
// options, which a test can move ahead without setting off every timeout.
const Clock& SystemClock();

// By SystemClock(). Instant::max() stands for never, and is given for any timeout of ten years or more.
inline Instant DeadlineIn(Duration timeout) {
  return timeout >= std::chrono::years(10) ? Instant::max() : SystemClock().Now() + timeout;
}

}  // namespace past
