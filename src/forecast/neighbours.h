// Which other segments help to forecast a segment.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "base/status.h"
#include "forecast/series.h"

namespace past::forecast {

// Neighbours come in three groups, and the network sees the mean of each. For a link they are the links downstream,
// those upstream, and those that share its start or its end. For a sensor they are other sensors, best first.
constexpr size_t kNeighbourCount = 12;
constexpr std::array<size_t, 4> kGroupBounds{0, 2, 6, kNeighbourCount};

// Indexes into some list of segments. Any of them may be kNoSegment.
using Neighbours = std::array<uint32_t, kNeighbourCount>;
constexpr uint32_t kNoSegment = UINT32_MAX;
constexpr Neighbours kNoNeighbours = [] {
  Neighbours none{};
  none.fill(kNoSegment);
  return none;
}();

// Finds segments by id, and their neighbours by the graph and by position. Its answers do not depend on the order of
// the segments or on the numbers of places. Any number of threads may share it.
class SegmentIndex {
 public:
  // INVALID_ARGUMENT if two segments have one id.
  static StatusOr<std::unique_ptr<const SegmentIndex>> Create(std::span<const Segment> segments);
  ~SegmentIndex();

  // Ordered by id. All indexes are into this.
  const std::vector<Segment>& segments() const { return segments_; }

  // kNoSegment for an unknown id.
  uint32_t Find(SegmentId id) const;

  Neighbours NeighboursOf(uint32_t segment) const;

 private:
  struct SensorTree;

  explicit SegmentIndex(std::vector<Segment> segments);

  std::vector<Segment> segments_;
  std::vector<uint32_t> links_by_from_;  // Then shortest first.
  std::vector<uint32_t> links_by_to_;
  std::unique_ptr<SensorTree> sensors_;
};

// The place on a Z-order curve, along which positions that are near each other mostly stay so.
uint64_t CurveKey(Position position);

// In a straight line; 0 without both positions.
double LengthM(const Segment& segment);

}  // namespace past::forecast
