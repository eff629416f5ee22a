// The pace of the scrub, which verifies every block in the background.
#pragma once

#include "base/clock.h"

namespace past::worker {

struct ScrubOptions {
  Duration first = std::chrono::minutes(10);  // After the start.
  Duration pause = std::chrono::hours(24);    // Between the end of one pass over all blocks and the next.
  uint64_t bytes_per_second = uint64_t{8} << 20;
};

}  // namespace past::worker
