// A value whose copies are cheap, because they share it until one of them is changed.
#pragma once

#include <memory>
#include <utility>

namespace past {

// Different copies may be used by different threads.
template <typename T>
class CopyOnWrite {
 public:
  CopyOnWrite() : CopyOnWrite(T()) {}
  explicit CopyOnWrite(T value) : value_(std::make_shared<T>(std::move(value))) {}

  const T& operator*() const { return *value_; }
  const T* operator->() const { return value_.get(); }

  // Makes the value this copy's own. The reference must not be used once this has been copied again.
  T& Edit() {
    if (value_.use_count() > 1) value_ = std::make_shared<T>(*value_);
    return *value_;
  }

  bool SharesWith(const CopyOnWrite& other) const { return value_ == other.value_; }
  bool operator==(const CopyOnWrite& other) const { return SharesWith(other) || *value_ == *other.value_; }

 private:
  std::shared_ptr<T> value_;
};

}  // namespace past
