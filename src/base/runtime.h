// The interface to time, threads, waiting and random numbers. All code goes through it, so that a simulator can replace
// them.
//
// Most code uses what is built on it: Mutex and CondVar (mutex.h), Thread and PeriodicTask (thread.h), ParallelFor
// (parallel.h), and the functions below. scripts/check-boundaries rejects any other way.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>

#include "base/clock.h"

namespace past {

// Any number of threads may share it. A thread blocks only in Wait and in joining another, so an implementation with
// fibers and virtual time needs to switch only there.
class Runtime : public Clock {
 public:
  // Runs `work` on a new thread. Destroying the result waits for `work` to return.
  virtual std::shared_ptr<void> Spawn(std::function<void()> work) = 0;

  // A futex. Wait blocks if `word` equals `expected`, until a Wake on that word or `deadline`, and may return early for
  // no reason. Wake wakes up to `count` waiters. It must not read `word`, which may have been destroyed.
  virtual void Wait(const std::atomic<uint32_t>* word, uint32_t expected, Instant deadline) = 0;
  virtual void Wake(const std::atomic<uint32_t>* word, int count) = 0;

  virtual uint64_t Random() = 0;

  // How many threads can compute at once. With 1, ParallelFor uses only the calling thread.
  virtual size_t cores() const = 0;

  // The calling thread's own variables. Each fiber of a simulator needs its own, which thread_local would not give.
  struct Locals {
    uint64_t request_id = 0;  // See request_id.h.
    bool computing = false;   // The thread is running a task of ParallelFor.
  };
  virtual Locals& locals() = 0;
};

// The operating system's Runtime, unless SetRuntime has replaced it.
Runtime& CurrentRuntime();

// Replaces the Runtime for the whole process; null restores the operating system's. No thread may be using the old one.
void SetRuntime(Runtime* runtime);

// 64 random bits, for ids that must be unique without coordination. Not for secrets.
inline uint64_t RandomId() { return CurrentRuntime().Random(); }

inline size_t CoreCount() { return CurrentRuntime().cores(); }

}  // namespace past
