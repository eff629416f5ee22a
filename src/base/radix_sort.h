// Ordering rows by an integer column.
#pragma once

#include <cstdint>
#include <span>

#include "base/column.h"

namespace past {

// The indexes of `keys` in ascending order of key; equal keys keep their order. The time depends on how many keys are
// distinct and how far they spread, and not on their size.
Column<uint32_t> SortedOrder(std::span<const uint64_t> keys);

// The same in one pass, for keys below starts.size() - 1. Fills `starts` with where each key begins, and then the end.
Column<uint32_t> BucketOrder(std::span<const uint16_t> keys, std::span<uint32_t> starts);

}  // namespace past
