// Ordering rows by an integer column.
#pragma once

#include <cstdint>
#include <span>

#include "base/column.h"

namespace past {

// The indexes of `keys` in ascending order of key; equal keys keep their order. The time depends on the spread of the
// keys and not on their size: one pass for every 12 bits by which the greatest exceeds the least.
Column<uint32_t> SortedOrder(std::span<const uint64_t> keys);

}  // namespace past
