// A list that grows at its end and shrinks at its front, and whose copies share their elements.
#pragma once

#include <algorithm>
#include <atomic>
#include <initializer_list>
#include <memory>
#include <span>
#include <vector>

namespace past {

// Copying takes constant time, and so does appending to the newest copy, on average. An element never changes, so
// different copies may be used by different threads.
template <typename T>
class SharedList {
 public:
  using value_type = T;
  using const_iterator = const T*;

  SharedList() = default;
  SharedList(std::initializer_list<T> elements) { Assign({elements.begin(), elements.size()}); }
  explicit SharedList(std::span<const T> elements) { Assign(elements); }

  const T* data() const { return buffer_ ? buffer_->slots.data() + begin_ : nullptr; }
  const T* begin() const { return data(); }
  const T* end() const { return data() + size(); }
  size_t size() const { return end_ - begin_; }
  bool empty() const { return end_ == begin_; }
  const T& operator[](size_t index) const { return data()[index]; }

  void push_back(T element) {
    // Only one copy can claim the slot after its end. Any other gets a buffer of its own.
    size_t expected = end_;
    if (!buffer_ || end_ == buffer_->slots.size() || !buffer_->used.compare_exchange_strong(expected, end_ + 1)) {
      Assign({data(), size()});
      ++buffer_->used;
    }
    buffer_->slots[end_++] = std::move(element);
  }

  void DropFirst(size_t count) {
    begin_ += count;
    if (begin_ > size()) Assign({data(), size()});
  }

  bool operator==(const SharedList& other) const {
    return size() == other.size() && (data() == other.data() || std::equal(begin(), end(), other.begin()));
  }

 private:
  struct Buffer {
    std::vector<T> slots;
    std::atomic<size_t> used = 0;
  };

  void Assign(std::span<const T> elements) {
    auto buffer = std::make_shared<Buffer>();
    buffer->slots.resize((2 * elements.size()) + 1);
    std::ranges::copy(elements, buffer->slots.begin());
    buffer->used = end_ = elements.size();
    begin_ = 0;
    buffer_ = std::move(buffer);
  }

  std::shared_ptr<Buffer> buffer_;
  size_t begin_ = 0;
  size_t end_ = 0;
};

}  // namespace past
