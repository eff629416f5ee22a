#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <stop_token>

#include "base/clock.h"
#include "base/status.h"

namespace past::graphstore {

// The memory that the tails of a store hold. It wakes the flusher, and makes writers wait when that falls behind.
class TailBudget {
 public:
  explicit TailBudget(size_t flush_bytes) : flush_bytes_(flush_bytes) {}

  size_t bytes() const { return bytes_; }
  void Resize(size_t from_bytes, size_t to_bytes);

  // False if there is none after `timeout`. It fails, instead of waiting, for as long as flushes fail.
  StatusOr<bool> AwaitRoom(Duration timeout);

  // True once a flush is due; false after `timeout`, or on `stop`.
  bool WaitUntilFull(const std::stop_token& stop, Duration timeout);
  void ReportFlush(Status status);

 private:
  const size_t flush_bytes_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::atomic<size_t> bytes_ = 0;  // Changed under the lock.
  Status last_flush_;
};

}  // namespace past::graphstore
