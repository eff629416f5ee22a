// The limit on the memory of edges that have not been flushed.
#pragma once

#include <atomic>
#include <stop_token>

#include "base/clock.h"
#include "base/mutex.h"
#include "base/status.h"

namespace past::graphstore {

// The memory that the tails of a store hold. It wakes the flusher, and makes writers wait when that falls behind.
class TailBudget {
 public:
  explicit TailBudget(size_t flush_bytes) : flush_bytes_(flush_bytes) {}

  size_t bytes() const { return bytes_; }
  void Resize(size_t from_bytes, size_t to_bytes);

  // Waits until the tails have room. False if they have none after `timeout`. It fails, instead of waiting, for as long
  // as flushes fail.
  StatusOr<bool> AwaitRoom(Duration timeout);

  // True once a flush is due. False after `timeout`, or on `stop`.
  bool WaitUntilFull(const std::stop_token& stop, Duration timeout);
  void ReportFlush(Status status);

 private:
  const size_t flush_bytes_;
  Mutex mutex_;
  CondVar changed_;
  std::atomic<size_t> bytes_ = 0;  // Changed under the lock.
  Status last_flush_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::graphstore
