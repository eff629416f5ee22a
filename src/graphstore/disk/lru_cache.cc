#include "graphstore/disk/lru_cache.h"

namespace past::graphstore {

void LruCache::SetCapacity(size_t bytes) {
  const MutexLock lock(mutex_);
  capacity_bytes_ = bytes;
}

std::shared_ptr<const void> LruCache::FindAny(Key key) {
  const MutexLock lock(mutex_);
  const auto found = by_key_.find(key);
  if (found == by_key_.end()) return nullptr;
  entries_.splice(entries_.begin(), entries_, found->second);
  return found->second->value;
}

void LruCache::Insert(Key key, std::shared_ptr<const void> value, size_t bytes) {
  constexpr size_t kBytesPerEntry = 160;
  const MutexLock lock(mutex_);
  if (by_key_.contains(key)) return;
  entries_.push_front({.key = key, .value = std::move(value), .bytes = bytes + kBytesPerEntry});
  by_key_.emplace(key, entries_.begin());
  bytes_ += entries_.front().bytes;
  while (bytes_ > capacity_bytes_) Remove(std::prev(entries_.end()));
}

void LruCache::Erase(Key key) {
  const MutexLock lock(mutex_);
  if (const auto found = by_key_.find(key); found != by_key_.end()) Remove(found->second);
}

void LruCache::Remove(std::list<Entry>::iterator entry) {
  bytes_ -= entry->bytes;
  by_key_.erase(entry->key);
  entries_.erase(entry);
}

}  // namespace past::graphstore
