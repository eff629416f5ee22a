#include "model/string_table.h"

#include <algorithm>

#include <xxhash.h>

namespace past {

uint32_t StringTable::Hash(std::string_view text) {
  return static_cast<uint32_t>(XXH3_64bits(text.data(), text.size()) >> 32);
}

size_t StringTable::MemoryBytes() const {
  return bytes_.capacity() + (starts_.capacity() * sizeof(size_t)) +
         ((hashes_.capacity() + slots_.capacity()) * sizeof(uint32_t));
}

size_t StringTable::SlotFor(std::string_view text, uint32_t hash) const {
  const size_t mask = slots_.size() - 1;
  size_t slot = hash & mask;
  while (slots_[slot] != 0 && (hashes_[slots_[slot] - 1] != hash || (*this)[slots_[slot] - 1] != text)) {
    slot = (slot + 1) & mask;
  }
  return slot;
}

void StringTable::Grow() {
  if (starts_.empty()) starts_.push_back(0);
  constexpr size_t kFewSlots = size_t{1} << 16;
  slots_.assign(std::max<size_t>(16, slots_.size() * (slots_.size() < kFewSlots ? 4 : 2)), 0);
  const size_t mask = slots_.size() - 1;
  for (uint32_t id = 0; id < size(); ++id) {
    size_t slot = hashes_[id] & mask;
    while (slots_[slot] != 0) slot = (slot + 1) & mask;
    slots_[slot] = id + 1;
  }
}

uint32_t StringTable::Intern(std::string_view text, uint32_t hash) {
  if (size() * 2 >= slots_.size()) Grow();
  uint32_t& slot = slots_[SlotFor(text, hash)];
  if (slot == 0) {
    bytes_.append(text);
    starts_.push_back(bytes_.size());
    hashes_.push_back(hash);
    slot = static_cast<uint32_t>(size());
  }
  return slot - 1;
}

std::optional<uint32_t> StringTable::Find(std::string_view text) const {
  if (slots_.empty()) return std::nullopt;
  const uint32_t slot = slots_[SlotFor(text, Hash(text))];
  return slot == 0 ? std::nullopt : std::optional(slot - 1);
}

}  // namespace past
