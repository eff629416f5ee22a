#include "graphstore/segment/site_index.h"

#include <array>

namespace past::graphstore {

PAST_VECTORIZED void SiteIndex::FindAll(std::span<const KeyCode> keys, SiteId* sites) const {
  constexpr size_t kLookAhead = 24;
  constexpr size_t kAtOnce = 1024;
  std::array<uint32_t, kAtOnce + kLookAhead> homes{};
  const Slot* slots = slots_.data();
  const size_t mask = slots_.size() - 1;
  for (size_t done = 0; done < keys.size(); done += kAtOnce) {
    const std::span<const KeyCode> rest = keys.subspan(done);
    const size_t known = std::min(rest.size(), homes.size());
    for (size_t i = 0; i < known; ++i) homes[i] = static_cast<uint32_t>(Home(rest[i]));
    const size_t count = std::min(rest.size(), kAtOnce);
    for (size_t i = 0; i < count; ++i) {
      __builtin_prefetch(&slots[homes[i + kLookAhead]]);
      // Most keys that are not in their home slot are in the next one, and looking there needs no branch.
      const Slot* slot = &slots[(homes[i] + (slots[homes[i]].key != rest[i] ? 1U : 0U)) & mask];
      if (slot->key != rest[i]) [[unlikely]] {
        slot = &slots[SlotOf(rest[i])];
      }
      sites[done + i] = slot->site;
    }
  }
}

}  // namespace past::graphstore
