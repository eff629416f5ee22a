// Guessing whether reads are going to the disk, or to the kernel's page cache.
#pragma once

#include <atomic>
#include <cstdint>

#include "base/clock.h"

namespace past::graphstore {

// Announcing reads lets the disk work on all of them at once. Where the bytes are in memory already, it only doubles
// the system calls. So reads are announced after one has been slow, until many have been quick. Any number of threads
// may share it; a lost update only shifts the moment.
class ColdReads {
 public:
  bool are_likely() const { return quick_reads_.load(std::memory_order_relaxed) < kQuickReadsToWarm; }

  void Note(uint64_t bytes, Instant::duration took) {
    constexpr uint64_t kSlowNanos = 25'000;  // And one for each byte.
    const bool slow = took > std::chrono::nanoseconds(kSlowNanos + bytes);
    if (slow || are_likely())
      quick_reads_.store(slow ? 0 : quick_reads_.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  }

 private:
  static constexpr uint32_t kQuickReadsToWarm = 256;

  std::atomic<uint32_t> quick_reads_ = 0;
};

}  // namespace past::graphstore
