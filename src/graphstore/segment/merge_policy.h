// Which segments to merge.
//
// Segments are kept in order of event time, and only neighbours of comparable size are merged. So they form tiers that
// are wider with age, their number grows with the logarithm of the edges, and a range of time skips most of them.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "codec/edge_columns.h"
#include "model/graph.h"

namespace past::graphstore {

enum class Pace : uint8_t {
  kBusy,     // The store is in use: only many segments of one size, so that an edge is rewritten seldom.
  kLull,     // It has paused for a moment: also what speeds up traces and takes only seconds.
  kIdle,     // Writes have stopped: any neighbours of which the largest is at most twice the rest.
  kClosing,  // As when idle, but only if it is quick.
};

struct SegmentShape {
  uint64_t rows = 0;
  Micros min_time = 0;
  Micros max_time = 0;
};

// Given segments in order of time, the neighbours to merge. With a `retention`, tiers stay narrow enough to expire
// whole.
std::optional<codec::RowRange> ChooseMerge(std::span<const SegmentShape> segments, Layout layout, Pace pace,
                                           Micros retention = 0);

// Whether so many segments are waiting to be merged that merging must no longer give way to other work.
bool IsBacklog(std::span<const SegmentShape> segments, Layout layout);

}  // namespace past::graphstore
