// Limits on what runs at once.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "base/mutex.h"
#include "base/status.h"

namespace past::worker {

struct Limits {
  size_t streams = 1024;  // Ingest and Session streams, and Write calls.
  size_t queries = 256;
};

// Lets in so many at a time, and no more than a quarter of them from one connection, so that a greedy client leaves
// room for the rest. Any number of threads may share it.
class ConcurrencyLimiter {
 public:
  using Permit = std::shared_ptr<void>;

  // `what` is a plural.
  ConcurrencyLimiter(std::string what, size_t most) : what_(std::move(what)), most_(most) {}

  // It does not wait. RESOURCE_EXHAUSTED names the limit.
  StatusOr<Permit> Enter(const std::string& client);

  size_t inside() const {
    const MutexLock lock(mutex_);
    return inside_;
  }

 private:
  const std::string what_;
  const size_t most_;
  mutable Mutex mutex_;
  size_t inside_ ABSL_GUARDED_BY(mutex_) = 0;
  std::map<std::string, size_t> by_client_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::worker
