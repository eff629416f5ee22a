// What the forecaster is told about a traffic series. It knows nothing of how the series is stored.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

#include "base/status.h"
#include "model/position.h"
#include "model/time.h"

namespace past::forecast {

// Names a segment for as long as a model may be used. No two segments share one.
using SegmentId = uint64_t;

// A link between two places, or a point sensor, for which from == to.
struct Segment {
  SegmentId id = 0;
  uint32_t from = 0;  // Places may have other numbers in the next call.
  uint32_t to = 0;
  Position from_position = kNoPosition;
  Position to_position = kNoPosition;
  float travel_s = 0;       // A link's usual travel time; 0 if unknown.
  float free_flow_kmh = 0;  // 0 if unknown. It is also the forecast when no reading is found.

  bool is_sensor() const { return from == to; }
};

// Writes the speed of segments[s] in intervals[i] to speeds_kmh[s * intervals.size() + i]. That arrives full of NaN,
// which is to stay for a gap or for a segment that no longer exists. The intervals ascend and lie within the series.
// Neither list is empty or has duplicates. It is called on the caller's thread, and may wait for the network.
using ReadSpeeds = std::function<Status(std::span<const SegmentId> segments, std::span<const int64_t> intervals,
                                        std::span<float> speeds_kmh)>;

struct Series {
  Micros interval = 0;  // Interval n begins at n * interval.
  int64_t begin = 0;    // Only the intervals [begin, end) are read.
  int64_t end = 0;
  ReadSpeeds read;

  // For the readings that one call into this library holds at a time, and what it derives from them. Lists with an
  // entry for each segment, the answer, and a few tens of megabytes for training come on top.
  size_t memory_bytes = size_t{256} << 20;
};

}  // namespace past::forecast
