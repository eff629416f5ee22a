// Threads, sleeps and periodic background work, through the Runtime.
#pragma once

#include <functional>
#include <memory>
#include <stop_token>
#include <utility>

#include "base/mutex.h"
#include "base/status.h"

namespace past {

// False if a stop is requested before `duration` has passed.
bool Sleep(Duration duration, const std::stop_token& stop = {});

// Like std::jthread: destroying it, or assigning to it, requests a stop and waits for the work to return.
class Thread {
 public:
  Thread() = default;
  explicit Thread(std::function<void(const std::stop_token&)> work);
  explicit Thread(std::function<void()> work);

 private:
  struct Running {
    ~Running() { stop.request_stop(); }

    std::stop_source stop;
    std::shared_ptr<void> joiner;
  };

  std::unique_ptr<Running> running_;
};

// Runs one piece of work at a time on a thread of its own. For one thread. The destructor waits for the work.
class BackgroundTask {
 public:
  // Call Wait before starting the next piece of work.
  void Start(std::function<Status()> work) {
    thread_ = Thread([this, work = std::move(work)] { status_ = work(); });
  }

  // Waits for the work and returns its status. OK if no work was started since the last Wait.
  Status Wait() {
    thread_ = {};
    return std::exchange(status_, OkStatus());
  }

 private:
  Status status_;
  Thread thread_;
};

// Runs a step again and again on a thread of its own. Declare it after the members that the step uses, so that it is
// started after them and stopped before them. Any number of threads may share it, but only one may start and stop it.
class PeriodicTask {
 public:
  // Returns the pause before the next step. With Duration::max(), only Trigger leads to another.
  using Step = std::function<Duration()>;

  PeriodicTask() = default;
  PeriodicTask(Duration first_pause, Step step) { Start(first_pause, std::move(step)); }

  void Start(Duration first_pause, Step step);

  // Ends the present pause, or skips the next one if a step is running. That step runs even if Stop follows.
  void Trigger();

  // Waits for the running step to return. The destructor does the same.
  void Stop() { thread_ = {}; }

  // Only the step may use this token. It signals that Stop is waiting for the step to return.
  const std::stop_token& stop_token() const { return stop_; }

 private:
  bool AwaitNextStep(Duration pause);

  Mutex mutex_;
  CondVar changed_;
  bool triggered_ ABSL_GUARDED_BY(mutex_) = false;
  std::stop_token stop_;
  Thread thread_;
};

}  // namespace past
