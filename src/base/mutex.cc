#include "base/mutex.h"

#include "base/runtime.h"
#include "base/stop_signal.h"

namespace past {

// A thread that has waited leaves the state at kContended, since it cannot tell whether others still wait.
bool Mutex::AcquireBy(Instant deadline) {
  Runtime& runtime = CurrentRuntime();
  while (state_.exchange(kContended, std::memory_order_acquire) != kFree) {
    if (deadline != Instant::max() && runtime.Now() >= deadline) return false;
    runtime.Wait(&state_, kContended, deadline);
  }
  return true;
}

void Mutex::WakeOne() { CurrentRuntime().Wake(&state_, 1); }

MutexLock::MutexLock(Mutex& mutex, const StopSignal& stop) : mutex_(mutex), held_(mutex.Acquire()) {
  constexpr std::chrono::milliseconds kBetweenChecks{10};
  while (!held_ && !(held_ = mutex.AcquireBy(DeadlineIn(kBetweenChecks))) && stop.Check().ok()) {
  }
}

bool CondVar::Wait(Mutex& mutex, Instant deadline, const std::stop_token& stop) {
  Runtime& runtime = CurrentRuntime();
  if (stop.stop_requested() || (deadline != Instant::max() && runtime.Now() >= deadline)) return false;
  // The waiter is counted and notifications_ is read under the mutex. So a thread that changes the condition later sees
  // the waiter and increments notifications_, and the wake-up cannot be lost.
  ++waiters_;
  const uint32_t seen = notifications_;
  const std::stop_callback on_stop(stop, [this] { NotifyAll(); });
  mutex.Unlock();
  runtime.Wait(&notifications_, seen, deadline);
  --waiters_;
  mutex.Lock();
  return true;
}

void CondVar::Notify(int count) {
  if (waiters_ == 0) return;
  ++notifications_;
  CurrentRuntime().Wake(&notifications_, count);
}

}  // namespace past
