#include "graphstore/site_index.h"

#include <array>

namespace past {

PAST_VECTORIZED void SiteIndex::FindAll(std::span<const KeyCode> keys, SiteId* sites) const {
  constexpr size_t kLookAhead = 24;
  constexpr size_t kAtOnce = 1024;
  std::array<uint32_t, kAtOnce + kLookAhead> homes{};
  const Slot* slots = slots_.data();
  for (size_t done = 0; done < keys.size(); done += kAtOnce) {
    const std::span<const KeyCode> rest = keys.subspan(done);
    const size_t known = std::min(rest.size(), homes.size());
    for (size_t i = 0; i < known; ++i) homes[i] = static_cast<uint32_t>(Home(rest[i]));
    const size_t count = std::min(rest.size(), kAtOnce);
    for (size_t i = 0; i < count; ++i) {
      __builtin_prefetch(&slots[homes[i + kLookAhead]]);
      const Slot* slot = &slots[homes[i]];
      if (slot->key != rest[i]) [[unlikely]] {
        slot = &slots[SlotOf(rest[i])];
      }
      sites[done + i] = slot->site;
    }
  }
}

}  // namespace past
