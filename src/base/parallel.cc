#include "base/parallel.h"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <vector>

#include <sched.h>

#include "base/request_id.h"

namespace past {
namespace {

struct Loop {
  const std::function<Status(size_t)>* task = nullptr;
  uint64_t request = CurrentRequestId();
  size_t count = 0;
  size_t next = 0;
  size_t running = 0;
  Status status;
  std::condition_variable ended;
};

// Tasks are coarse, so one lock for everything is enough.
class Pool {
 public:
  Pool() {
    for (size_t i = 1; i < CoreCount(); ++i) threads_.emplace_back([this](const std::stop_token& stop) { Help(stop); });
  }

  Status Run(Loop& loop) {
    std::unique_lock lock(mutex_);
    open_.push_back(&loop);
    work_.notify_all();
    while (loop.next < loop.count) RunOne(loop, lock);
    loop.ended.wait(lock, [&] { return loop.running == 0; });
    return loop.status;
  }

 private:
  void Help(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    while (work_.wait(lock, stop, [&] { return !open_.empty(); })) {
      // Loops take turns, so that a long one does not keep the pool from a short one.
      Loop* loop = open_.front();
      open_.pop_front();
      open_.push_back(loop);
      const RequestScope scope(loop->request);
      RunOne(*loop, lock);
    }
  }

  void RunOne(Loop& loop, std::unique_lock<std::mutex>& lock) {
    const size_t index = loop.next++;
    if (loop.next == loop.count) std::erase(open_, &loop);
    ++loop.running;
    lock.unlock();
    const Status status = (*loop.task)(index);
    lock.lock();
    if (!status.ok()) {
      loop.status.Update(status);
      loop.next = loop.count;
      std::erase(open_, &loop);
    }
    if (--loop.running == 0) loop.ended.notify_one();
  }

  std::mutex mutex_;
  std::condition_variable_any work_;
  std::deque<Loop*> open_;  // Loops with tasks that have not started.
  std::vector<std::jthread> threads_;
};

}  // namespace

size_t CoreCount() {
  static const size_t count = [] {
    cpu_set_t allowed;
    const bool known = sched_getaffinity(0, sizeof allowed, &allowed) == 0;
    return std::max<size_t>(1, known ? static_cast<size_t>(CPU_COUNT(&allowed)) : std::thread::hardware_concurrency());
  }();
  return count;
}

Status ParallelFor(size_t count, const std::function<Status(size_t)>& task) {
  if (count == 0) return OkStatus();
  if (count == 1) return task(0);
  static Pool pool;
  Loop loop;
  loop.task = &task;
  loop.count = count;
  return pool.Run(loop);
}

}  // namespace past
