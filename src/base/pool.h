// A pool of reusable objects, such as scratch space for a search.
#pragma once

#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "base/mutex.h"

namespace past {

// Makes a new object whenever all are in use, and never shrinks by itself. Any number of threads may share it.
template <typename T>
class Pool {
 public:
  // Returns its object to the pool when destroyed. The pool must outlive it.
  using Loan = std::unique_ptr<T, std::function<void(T*)>>;

  explicit Pool(std::function<std::unique_ptr<T>()> make) : make_(std::move(make)) {}

  Loan Borrow() {
    std::unique_ptr<T> item = Take();
    if (!item) item = make_();
    return {item.release(), [this](T* returned) {
              const MutexLock lock(mutex_);
              idle_.emplace_back(returned);
            }};
  }

  // Removes and returns the objects that are not in use.
  std::vector<std::unique_ptr<T>> TakeAll() {
    const MutexLock lock(mutex_);
    return std::exchange(idle_, {});
  }

 private:
  std::unique_ptr<T> Take() {
    const MutexLock lock(mutex_);
    if (idle_.empty()) return nullptr;
    std::unique_ptr<T> item = std::move(idle_.back());
    idle_.pop_back();
    return item;
  }

  const std::function<std::unique_ptr<T>()> make_;
  Mutex mutex_;
  std::vector<std::unique_ptr<T>> idle_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past
