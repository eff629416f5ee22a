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

const Clock& SystemClock();

}  // namespace past
