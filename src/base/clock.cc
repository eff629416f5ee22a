#include "base/clock.h"

namespace past {
namespace {

class RealClock final : public Clock {
 public:
  int64_t WallMicros() const override {
    return std::chrono::duration_cast<Duration>(std::chrono::system_clock::now().time_since_epoch()).count();
  }
  Instant Now() const override { return std::chrono::steady_clock::now(); }
};

}  // namespace

const Clock& SystemClock() {
  static const RealClock clock;
  return clock;
}

}  // namespace past
