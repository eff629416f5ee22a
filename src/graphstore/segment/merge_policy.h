// Which segments to merge.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "codec/edge_columns.h"

namespace past::graphstore {

enum class Pace : uint8_t {
  kBusy,     // Writes go on: only many segments of one size, so that an edge is rewritten seldom.
  kIdle,     // Writes have paused: whatever leaves each segment more than twice as large as all that are newer.
  kClosing,  // As when idle, but only if it is quick.
};

// Given the rows of each segment, oldest first, the neighbours to merge. Neighbours mostly hold neighbouring times,
// which keeps the time ranges of segments apart.
std::optional<codec::RowRange> ChooseMerge(std::span<const uint64_t> rows, Pace pace);

}  // namespace past::graphstore
