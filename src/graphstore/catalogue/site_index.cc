#include "graphstore/catalogue/site_index.h"

#include <algorithm>
#include <array>
#include <utility>

namespace past::graphstore {

// Each step is a loop of its own, so that the processor can wait for many cache misses at once.
PAST_VECTORIZED void SiteIndex::FindAll(Keys keys, std::span<const KeyCode> wanted, SiteId* sites) const {
  std::array<uint32_t, 1024> found;  // NOLINT(cppcoreguidelines-pro-type-member-init): filled before each use.
  const uint32_t* slots = slots_.data();
  for (size_t done = 0; done < wanted.size(); done += found.size()) {
    const size_t count = std::min(wanted.size() - done, found.size());
    const KeyCode* some = &wanted[done];
    for (size_t i = 0; i < count; ++i) found[i] = static_cast<uint32_t>(Home(some[i]));
    for (size_t i = 0; i < count; ++i) found[i] = slots[found[i]];
    for (size_t i = 0; i < count; ++i) {
      if (keys[found[i] & ~kMoves] != some[i]) [[unlikely]]
        found[i] = slots[SlotOf(keys, some[i])];
    }
    for (size_t i = 0; i < count; ++i) sites[done + i] = SiteIn(found[i]);
  }
}

// A key outside its home slot costs a mispredicted branch. So an index that is small anyway grows until few are.
bool SiteIndex::IsCrowded() const {
  constexpr size_t kSmallSlots = size_t{1} << 20;
  const bool is_small = slots_.size() < std::min(kSmallSlots, 32 * size_);
  return 2 * (size_ + 1) > slots_.size() || (is_small && 32 * displaced_ > size_);
}

void SiteIndex::Place(Keys keys, uint32_t entry) {
  const KeyCode key = keys[entry & ~kMoves];
  const size_t at = SlotOf(keys, key);
  if (std::exchange(slots_[at], entry) != 0) return;
  ++size_;
  displaced_ += at != Home(key) ? 1U : 0U;
}

void SiteIndex::Set(Keys keys, SiteId site, bool moves) {
  while (IsCrowded()) {
    --shift_;
    size_ = displaced_ = 0;
    for (const uint32_t entry : std::exchange(slots_, std::vector<uint32_t>(2 * slots_.size()))) {
      if (entry != 0) Place(keys, entry);
    }
  }
  Place(keys, static_cast<uint32_t>(site) | (moves ? kMoves : 0));
}

std::vector<KeyCode> SiteIndex::KeysInUse(Keys keys) const {
  std::vector<KeyCode> used;
  used.reserve(size_);
  for (const uint32_t slot : slots_) {
    if (slot != 0) used.push_back(keys[slot & ~kMoves]);
  }
  return used;
}

}  // namespace past::graphstore
