// Finding what has changed since some moment, without looking at all that has not.
#pragma once

#include <cstdint>
#include <map>
#include <utility>
#include <vector>

namespace past {

// Remembers the last change of each key. A *mark* counts the changes so far, so 0 is before all. For one thread at a
// time.
template <typename Key>
class ChangeIndex {
 public:
  uint64_t mark() const { return mark_; }

  void Note(const Key& key) {
    uint64_t& last = marks_[key];
    auto node = keys_.extract(std::exchange(last, ++mark_));
    if (node.empty()) return void(keys_.emplace_hint(keys_.end(), mark_, key));
    node.key() = mark_;
    keys_.insert(keys_.end(), std::move(node));
  }

  void Forget(const Key& key) {
    if (const auto node = marks_.extract(key)) keys_.erase(node.mapped());
  }

  std::vector<Key> Since(uint64_t mark) const {
    std::vector<Key> keys;
    for (auto next = keys_.upper_bound(mark); next != keys_.end(); ++next) keys.push_back(next->second);
    return keys;
  }

 private:
  uint64_t mark_ = 0;
  std::map<Key, uint64_t> marks_;
  std::map<uint64_t, Key> keys_;
};

}  // namespace past
