// Counting the memory that outlives any one request, such as catalogues and indexes, against the process's limit.
#pragma once

#include <atomic>
#include <cstddef>
#include <utility>

namespace past {

// Adds to the total of the process for as long as it exists. A copy adds as much again.
class MemoryCharge {
 public:
  explicit MemoryCharge(size_t bytes = 0) { Set(bytes); }
  MemoryCharge(const MemoryCharge& other) { Set(other.bytes_); }
  MemoryCharge& operator=(const MemoryCharge& other) {
    if (this != &other) Set(other.bytes_);
    return *this;
  }
  ~MemoryCharge() { Set(0); }

  void Set(size_t bytes) { Counter() += bytes - std::exchange(bytes_, bytes); }

  static size_t Total() { return Counter(); }

 private:
  static std::atomic<size_t>& Counter() {
    static std::atomic<size_t> total = 0;
    return total;
  }

  size_t bytes_ = 0;
};

}  // namespace past
