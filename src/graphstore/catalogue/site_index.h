// A hash table from location keys to sites.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "model/edge_batch.h"

namespace past::graphstore {

// From a location's key to its site, for every edge that comes in. It has open addressing, and a slot holds only a
// site. So each function takes `keys`, which has the key of each site, and kNoKey first.
class SiteIndex {
 public:
  using Keys = std::span<const KeyCode>;

  size_t size() const { return size_; }
  size_t MemoryBytes() const { return slots_.size() * sizeof(uint32_t); }

  // Nothing for an unknown key, and kNoSite for a location that moves.
  std::optional<SiteId> Find(Keys keys, KeyCode key) const {
    const uint32_t slot = slots_[SlotOf(keys, key)];
    return slot == 0 ? std::nullopt : std::optional(SiteIn(slot));
  }

  // The same for many keys, with kNoSite for unknown ones too.
  void FindAll(Keys keys, std::span<const KeyCode> wanted, SiteId* sites) const;

  // Sets the entry for the key of `site`.
  void Set(Keys keys, SiteId site, bool moves);

  std::vector<KeyCode> KeysInUse(Keys keys) const;

 private:
  static constexpr uint32_t kMoves = uint32_t{1} << 31;

  static SiteId SiteIn(uint32_t slot) { return SiteId{slot < kMoves ? slot : 0}; }

  // Fibonacci hashing, under which keys that count up do not collide at all.
  size_t Home(KeyCode key) const { return ((Bits(key) ^ (Bits(key) >> 32)) * 0x9E3779B97F4A7C15) >> shift_; }

  size_t SlotOf(Keys keys, KeyCode key) const {
    size_t at = Home(key);
    while (slots_[at] != 0 && keys[slots_[at] & ~kMoves] != key) at = (at + 1) & (slots_.size() - 1);
    return at;
  }

  bool IsCrowded() const;
  void Place(Keys keys, uint32_t entry);

  std::vector<uint32_t> slots_ = std::vector<uint32_t>(2);  // A site, perhaps with kMoves; 0 where free.
  int shift_ = 63;
  size_t size_ = 0;
  size_t displaced_ = 0;  // Keys that are not in their home slot.
};

}  // namespace past::graphstore
