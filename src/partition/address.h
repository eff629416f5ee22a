// Where an edge belongs in a layout.
#pragma once

#include <cstdint>
#include <limits>

namespace past {

// In the key-temporal layout, the 32-bit hash of the object; in the spatio-temporal one, the region's number along the
// Z-order curve. A layout is sorted by address and then by time, and a slot or a unit is a range of addresses.
using Address = uint64_t;

constexpr Address kLastKeyAddress = std::numeric_limits<uint32_t>::max();

// [first, last]; everything by default.
struct AddressRange {
  Address first = 0;
  Address last = std::numeric_limits<Address>::max();

  bool Contains(Address address) const { return address >= first && address <= last; }
  auto operator<=>(const AddressRange&) const = default;
};

// The hashes are cut into `slots` ranges of nearly equal length.
constexpr uint32_t SlotOf(Address hash, uint32_t slots) { return static_cast<uint32_t>((hash * slots) >> 32); }

constexpr AddressRange SlotRange(uint32_t slot, uint32_t slots) {
  const auto start = [slots](uint64_t n) { return ((n << 32) + slots - 1) / slots; };
  return {.first = start(slot), .last = start(uint64_t{slot} + 1) - 1};
}

}  // namespace past
