// Time in tests.
#pragma once

#include <atomic>
#include <chrono>
#include <thread>

#include "base/clock.h"

namespace past {

// Whether the condition came to hold before a deadline that only a broken test would reach.
template <typename Condition>
[[nodiscard]] bool Eventually(Condition condition, Duration patience = std::chrono::seconds(60)) {
  const Instant deadline = SystemClock().Now() + patience;
  while (!condition()) {
    if (SystemClock().Now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return true;
}

// The real time, plus what the test has added.
class SkippingClock final : public Clock {
 public:
  int64_t WallMicros() const override { return SystemClock().WallMicros() + wall_skipped_; }
  Instant Now() const override { return SystemClock().Now() + Duration(skipped_); }

  void Skip(Duration duration) { skipped_ += duration.count(); }
  void SetWallBy(Duration duration) { wall_skipped_ += duration.count(); }

 private:
  std::atomic<int64_t> skipped_ = 0;
  std::atomic<int64_t> wall_skipped_ = 0;
};

}  // namespace past
