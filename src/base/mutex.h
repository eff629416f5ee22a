// A mutex and a condition variable that block through the Runtime, and whose use Clang checks.
//
// Mark what a mutex protects with ABSL_GUARDED_BY, and a function that needs it with ABSL_EXCLUSIVE_LOCKS_REQUIRED.
// Clang checks a lambda as a function of its own, so a wait is written as a loop, and not with a predicate:
//
//   const MutexLock lock(mutex_);
//   while (queue_.empty()) changed_.Wait(mutex_);
#pragma once

#include <atomic>
#include <climits>
#include <mutex>
#include <stop_token>

#include <absl/base/thread_annotations.h>

#include "base/clock.h"

namespace past {

class StopSignal;

// Not recursive. Without contention, locking and unlocking are one atomic instruction each.
class ABSL_LOCKABLE Mutex {
 public:
  void Lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() {
    if (!Acquire()) AcquireBy(Instant::max());
  }
  void Unlock() ABSL_UNLOCK_FUNCTION() {
    if (state_.exchange(kFree, std::memory_order_release) == kContended) WakeOne();
  }

 private:
  friend class MutexLock;
  static constexpr uint32_t kFree = 0;
  static constexpr uint32_t kHeld = 1;
  static constexpr uint32_t kContended = 2;  // Held, and another thread may be waiting.

  bool Acquire() {
    uint32_t expected = kFree;
    return state_.compare_exchange_strong(expected, kHeld, std::memory_order_acquire);
  }
  bool AcquireBy(Instant deadline);
  void WakeOne();

  std::atomic<uint32_t> state_ = kFree;
};

// Holds a mutex until the end of its scope.
class ABSL_SCOPED_LOCKABLE MutexLock {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) : mutex_(mutex) { mutex_.Lock(); }

  // These two may fail to get the mutex, so test the lock. The first does not wait; the second waits until `stop`
  // fails.
  MutexLock(Mutex& mutex, std::try_to_lock_t /*tag*/) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex)
      : mutex_(mutex), held_(mutex.Acquire()) {}
  MutexLock(Mutex& mutex, const StopSignal& stop) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex);

  MutexLock(const MutexLock&) = delete;
  MutexLock& operator=(const MutexLock&) = delete;
  ~MutexLock() ABSL_UNLOCK_FUNCTION() {
    if (held_) mutex_.Unlock();
  }

  explicit operator bool() const { return held_; }

  // For releasing the mutex during a part of the scope.
  void Unlock() ABSL_UNLOCK_FUNCTION() {
    held_ = false;
    mutex_.Unlock();
  }
  void Lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() {
    mutex_.Lock();
    held_ = true;
  }

 private:
  Mutex& mutex_;
  bool held_ = true;
};

class CondVar {
 public:
  // Releases the mutex while it waits for a notification. It may return without one. False, at once, if the deadline
  // has passed or a stop has been requested. Deadlines are those of SystemClock().
  bool Wait(Mutex& mutex, Instant deadline = Instant::max(), const std::stop_token& stop = {})
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex);

  void NotifyOne() { Notify(1); }
  void NotifyAll() { Notify(INT_MAX); }

 private:
  void Notify(int count);

  std::atomic<uint32_t> notifications_ = 0;
  std::atomic<uint32_t> waiters_ = 0;  // Saves the system call when nobody waits.
};

}  // namespace past
