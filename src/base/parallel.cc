#include "base/parallel.h"

#include <algorithm>
#include <deque>
#include <utility>
#include <vector>

#include "base/request_id.h"
#include "base/thread.h"

namespace past {
namespace {

Status Compute(const std::function<Status(size_t)>& task, size_t index) {
  bool& computing = CurrentRuntime().locals().computing;
  const bool outer = std::exchange(computing, true);
  Status status = task(index);
  computing = outer;
  return status;
}

// One call of ParallelFor. The pool's mutex guards the fields that change.
struct Loop {
  const std::function<Status(size_t)>* task = nullptr;
  uint64_t request = CurrentRequestId();
  size_t count = 0;
  size_t next = 0;
  size_t running = 0;
  Status status;
  CondVar ended;
};

// Tasks are coarse, so one lock for everything is enough.
class ThreadPool {
 public:
  ThreadPool() {
    for (size_t i = 1; i < CoreCount(); ++i) threads_.emplace_back([this](const std::stop_token& stop) { Work(stop); });
  }

  Status Run(Loop& loop) {
    const MutexLock lock(mutex_);
    open_.push_back(&loop);
    work_.NotifyAll();
    while (loop.next < loop.count) RunOne(loop);
    while (loop.running > 0) loop.ended.Wait(mutex_);
    return loop.status;
  }

 private:
  void Work(const std::stop_token& stop) {
    const MutexLock lock(mutex_);
    while (!open_.empty() || work_.Wait(mutex_, Instant::max(), stop)) {
      if (open_.empty()) continue;
      // Loops take turns, so that a long loop does not starve a short one.
      Loop* loop = open_.front();
      open_.pop_front();
      open_.push_back(loop);
      const RequestScope scope(loop->request);
      RunOne(*loop);
    }
  }

  void RunOne(Loop& loop) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const size_t index = loop.next++;
    if (loop.next == loop.count) std::erase(open_, &loop);
    ++loop.running;
    mutex_.Unlock();
    const Status status = Compute(*loop.task, index);
    mutex_.Lock();
    if (!status.ok()) {
      loop.status.Update(status);
      loop.next = loop.count;
      std::erase(open_, &loop);
    }
    if (--loop.running == 0) loop.ended.NotifyOne();
  }

  Mutex mutex_;
  CondVar work_;
  std::deque<Loop*> open_ ABSL_GUARDED_BY(mutex_);  // Loops with tasks that have not started.
  std::vector<Thread> threads_;
};

}  // namespace

Status ParallelFor(size_t count, const std::function<Status(size_t)>& task) {
  if (count <= 1 || CoreCount() == 1) {
    for (size_t i = 0; i < count; ++i) PAST_RETURN_IF_ERROR(Compute(task, i));
    return OkStatus();
  }
  static ThreadPool pool;
  Loop loop{.task = &task, .count = count};
  return pool.Run(loop);
}

Status ParallelForBlocking(size_t count, const std::function<Status(size_t)>& task) {
  std::atomic<size_t> next = 0;
  const auto work = [&, request = CurrentRequestId()] {
    const RequestScope scope(request);
    Status status;
    for (size_t index = 0; status.ok() && (index = next++) < count;) status = task(index);
    next = count;
    return status;
  };
  std::vector<BackgroundTask> helpers(std::clamp<size_t>(count, 1, CoreCount()) - 1);
  for (BackgroundTask& helper : helpers) helper.Start(work);
  Status status = work();
  for (BackgroundTask& helper : helpers) status.Update(helper.Wait());
  return status;
}

}  // namespace past
