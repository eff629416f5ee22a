// Pairs of objects, reduced to a number of 42 bits so that tens of millions can be counted in memory.
#pragma once

#include <cstdint>
#include <vector>

#include "partition/address.h"

namespace past::query {

// A cell holds the pairs whose lower hash begins with 20 given bits, its *prefix*, and whose higher hash with 22. So
// a cell names two short ranges of the key layout, and it rarely holds more than one pair that has ever met.
namespace pair_cell {

constexpr int kPrefixBits = 20;
constexpr int kHighBits = 22;
constexpr uint32_t kLastPrefix = (1U << kPrefixBits) - 1;

constexpr uint32_t PrefixOfHash(uint32_t hash) { return hash >> (32 - kPrefixBits); }
constexpr uint32_t PrefixOf(uint64_t cell) { return static_cast<uint32_t>(cell >> kHighBits); }
constexpr uint64_t Of(uint32_t low_hash, uint32_t high_hash) {
  return (uint64_t{PrefixOfHash(low_hash)} << kHighBits) | (high_hash >> (32 - kHighBits));
}

constexpr AddressRange LowHashes(uint64_t cell) { return SlotRange(PrefixOf(cell), 1U << kPrefixBits); }
constexpr AddressRange HighHashes(uint64_t cell) {
  return SlotRange(static_cast<uint32_t>(cell % (1U << kHighBits)), 1U << kHighBits);
}

}  // namespace pair_cell

// [first, last]
struct PrefixRange {
  uint32_t first = 0;
  uint32_t last = pair_cell::kLastPrefix;

  bool Contains(uint32_t prefix) const { return prefix - first <= last - first; }
  bool operator==(const PrefixRange&) const = default;
};

struct CellCount {
  uint64_t cell = 0;
  uint64_t count = 0;
};

// The counts of all cells with a prefix up to `last_prefix`, in any order.
struct CellPage {
  std::vector<CellCount> cells;
  uint32_t last_prefix = pair_cell::kLastPrefix;
};

}  // namespace past::query
