// A clock that stands still until a test moves it.
#pragma once

#include <atomic>

#include "base/clock.h"
#include "support/edges.h"

namespace past {

class ManualClock final : public Clock {
 public:
  int64_t WallMicros() const override { return kNewYear + elapsed_; }
  Instant Now() const override { return Instant(std::chrono::hours(1) + Duration(elapsed_)); }

  void Advance(Duration duration) { elapsed_ += duration.count(); }

 private:
  std::atomic<int64_t> elapsed_ = 0;
};

}  // namespace past
