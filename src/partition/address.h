// Where an edge belongs in a layout.
#pragma once

#include <cstdint>
#include <limits>
#include <span>

#include "model/time.h"

namespace past {

// In the key-temporal layout, the 32-bit hash of the object; in the spatio-temporal one, the region's number along the
// Z-order curve. A layout is sorted by address and then by time, and a slot or a unit is a range of addresses.
using Address = uint64_t;

constexpr Address kLastKeyAddress = std::numeric_limits<uint32_t>::max();
constexpr Address kLastAddress = (Address{1} << 62) - 1;  // Beyond any region, and safe to add to.

// [first, last]; everything by default.
struct AddressRange {
  Address first = 0;
  Address last = kLastAddress;

  bool Contains(Address address) const { return address >= first && address <= last; }
  AddressRange Intersect(AddressRange other) const {
    return {std::max(first, other.first), std::min(last, other.last)};
  }
  auto operator<=>(const AddressRange&) const = default;
};

// How many of `firsts`, which ascend from 0, are not above `address`. It has no branch to mispredict.
inline size_t CountUpTo(std::span<const Address> firsts, Address address) {
  size_t at = 0;
  for (size_t left = firsts.size(); left > 1; left -= left / 2) at += firsts[at + (left / 2)] <= address ? left / 2 : 0;
  return at + 1;
}

// A point in a layout's order.
struct Mark {
  Address address = 0;
  Micros time = kFirstTime;

  auto operator<=>(const Mark&) const = default;
};

constexpr Mark kEndMark{.address = kLastAddress + 1};

// The hashes are cut into `slots` ranges of nearly equal length.
constexpr uint32_t SlotOf(Address hash, uint32_t slots) { return static_cast<uint32_t>((hash * slots) >> 32); }

constexpr AddressRange SlotRange(uint32_t slot, uint32_t slots) {
  const auto start = [slots](uint64_t n) { return ((n << 32) + slots - 1) / slots; };
  return {.first = start(slot), .last = start(uint64_t{slot} + 1) - 1};
}

}  // namespace past
