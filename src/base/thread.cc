#include "base/thread.h"

#include "base/runtime.h"

namespace past {

bool Sleep(Duration duration, const std::stop_token& stop) {
  Mutex mutex;
  CondVar never;
  const MutexLock lock(mutex);
  for (const Instant deadline = DeadlineIn(duration); never.Wait(mutex, deadline, stop);) {
  }
  return !stop.stop_requested();
}

Thread::Thread(std::function<void(const std::stop_token&)> work) : running_(std::make_unique<Running>()) {
  running_->joiner =
      CurrentRuntime().Spawn([work = std::move(work), stop = running_->stop.get_token()] { work(stop); });
}

Thread::Thread(std::function<void()> work) : Thread([work = std::move(work)](const std::stop_token&) { work(); }) {}

void PeriodicTask::Start(Duration first_pause, Step step) {
  thread_ = Thread([this, first_pause, step = std::move(step)](const std::stop_token& stop) {
    stop_ = stop;
    for (Duration pause = first_pause; AwaitNextStep(pause);) pause = step();
  });
}

void PeriodicTask::Trigger() {
  const MutexLock lock(mutex_);
  triggered_ = true;
  changed_.NotifyOne();
}

bool PeriodicTask::AwaitNextStep(Duration pause) {
  const MutexLock lock(mutex_);
  for (const Instant deadline = DeadlineIn(pause); !triggered_ && changed_.Wait(mutex_, deadline, stop_);) {
  }
  return std::exchange(triggered_, false) || !stop_.stop_requested();
}

}  // namespace past
