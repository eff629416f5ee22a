// A cache of what has been read from the files of segments, which drops what was used least recently.
#pragma once

#include <cstdint>
#include <list>
#include <memory>
#include <utility>

#include <absl/container/flat_hash_map.h>

#include "base/mutex.h"

namespace past::graphstore {

// Any number of threads may share it.
class LruCache {
 public:
  using Key = std::pair<uint64_t, uint64_t>;  // A segment, and an offset in its file. Each key has one type of value.

  void SetCapacity(size_t bytes);

  // Null if it is not there.
  template <typename T>
  std::shared_ptr<const T> Find(Key key) {
    return std::static_pointer_cast<const T>(FindAny(key));
  }

  void Insert(Key key, std::shared_ptr<const void> value, size_t bytes);
  void Erase(Key key);

 private:
  struct Entry {
    Key key;
    std::shared_ptr<const void> value;
    size_t bytes = 0;
  };

  std::shared_ptr<const void> FindAny(Key key);
  void Remove(std::list<Entry>::iterator entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Mutex mutex_;
  size_t capacity_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  std::list<Entry> entries_ ABSL_GUARDED_BY(mutex_);  // The most recently used comes first.
  absl::flat_hash_map<Key, std::list<Entry>::iterator> by_key_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::graphstore
