// The segments to read for some forecasts: those forecast, and their neighbours.
#pragma once

#include <cstdint>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include "forecast/neighbours.h"
#include "forecast/series.h"

namespace past::forecast {

// A segment to forecast, in terms of the rows of a History.
struct Target {
  uint32_t row = 0;
  int32_t lon = 0;  // For its local time.
  bool is_sensor = false;
  Neighbours neighbours = kNoNeighbours;
};

// Gives each segment one row.
class ReadList {
 public:
  uint32_t Add(SegmentId id) {
    const auto [entry, added] = rows_.try_emplace(id, static_cast<uint32_t>(ids_.size()));
    if (added) ids_.push_back(id);
    return entry->second;
  }

  // `segment` and `neighbours` are indexes of `index`.
  Target AddTarget(const SegmentIndex& index, uint32_t segment, const Neighbours& neighbours) {
    const Segment& own = index.segments()[segment];
    Target target{.row = Add(own.id), .lon = own.from_position.lon, .is_sensor = own.is_sensor()};
    for (size_t i = 0; i < kNeighbourCount; ++i) {
      if (neighbours[i] != kNoSegment) target.neighbours[i] = Add(index.segments()[neighbours[i]].id);
    }
    return target;
  }

  const std::vector<SegmentId>& ids() const { return ids_; }

 private:
  std::vector<SegmentId> ids_;
  absl::flat_hash_map<SegmentId, uint32_t> rows_;
};

}  // namespace past::forecast
