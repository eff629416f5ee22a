// Scratch space that threads borrow.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

namespace past {

// It makes as many as are ever in use at once. Any number of threads may share it.
template <typename T>
class Pool {
 public:
  // Goes back to the pool, which must outlive it.
  using Loan = std::unique_ptr<T, std::function<void(T*)>>;

  explicit Pool(std::function<std::unique_ptr<T>()> make) : make_(std::move(make)) {}

  Loan Borrow() {
    std::unique_ptr<T> item = Take();
    if (!item) item = make_();
    return {item.release(), [this](T* returned) {
              const std::scoped_lock lock(mutex_);
              idle_.emplace_back(returned);
            }};
  }

  // All that are not lent.
  std::vector<std::unique_ptr<T>> TakeAll() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(idle_, {});
  }

 private:
  std::unique_ptr<T> Take() {
    const std::scoped_lock lock(mutex_);
    if (idle_.empty()) return nullptr;
    std::unique_ptr<T> item = std::move(idle_.back());
    idle_.pop_back();
    return item;
  }

  const std::function<std::unique_ptr<T>()> make_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<T>> idle_;
};

}  // namespace past
