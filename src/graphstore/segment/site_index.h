// A hash table from location keys to sites.
#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "model/edge_batch.h"

namespace past::graphstore {

// From a location's key to a site, for every edge that comes in. One array with open addressing, so that a lookup is
// one cache miss, whose address is known early enough to prefetch.
class SiteIndex {
 public:
  size_t size() const { return size_; }

  // The site of each key; kNoSite for one that is unknown.
  void FindAll(std::span<const KeyCode> keys, SiteId* sites) const;

  std::optional<SiteId> Find(KeyCode key) const {
    const Slot& slot = slots_[SlotOf(key)];
    return slot.key == kNoKey ? std::nullopt : std::optional(SiteId{slot.site});
  }

  void Set(KeyCode key, SiteId site) {
    // A collision costs a mispredicted branch, so an index that is small anyway is kept sparse.
    constexpr size_t kSmall = 32'768;
    while ((slots_.size() < kSmall ? 16 : 2) * (size_ + 1) > slots_.size()) {
      --shift_;
      for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
        if (slot.key != kNoKey) slots_[SlotOf(slot.key)] = slot;
      }
    }
    Slot& slot = slots_[SlotOf(key)];
    size_ += slot.key == kNoKey ? 1 : 0;
    slot = {.key = key, .site = site};
  }

  std::vector<KeyCode> Keys() const {
    std::vector<KeyCode> keys;
    for (const Slot& slot : slots_) {
      if (slot.key != kNoKey) keys.push_back(KeyCode{slot.key});
    }
    return keys;
  }

 private:
  struct [[gnu::packed]] Slot {
    KeyCode key = kNoKey;
    SiteId site = kNoSite;
  };

  // Fibonacci hashing, under which keys that count up do not collide at all.
  size_t Home(KeyCode key) const { return ((Bits(key) ^ (Bits(key) >> 32)) * 0x9E3779B97F4A7C15) >> shift_; }

  size_t SlotOf(KeyCode key) const {
    size_t at = Home(key);
    while (slots_[at].key != key && slots_[at].key != kNoKey) at = (at + 1) & (slots_.size() - 1);
    return at;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(2);
  int shift_ = 63;
  size_t size_ = 0;
};

}  // namespace past::graphstore
