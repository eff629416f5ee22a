// Finding the fast hops that lead from one segment or run of the tail to another.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "base/stop_signal.h"
#include "graphstore/scan/scan.h"
#include "model/bounding_box.h"

namespace past::graphstore {

// A seam lists no slower hops. It is 50 km/h: a search at a lower speed has to stitch the segments itself.
constexpr float kSlowestSeamMps = 50 / 3.6F;

// How long it takes at this speed to get from any point of the box to any other.
Micros CrossingTime(const BoundingBox& box, double speed_mps);

// The times of any two edges, one of each segment, that are too far apart for this speed. Empty if there can be none.
TimeRange MeetingTime(const Segment& a, const Segment& b, double speed_mps);

// Called from several threads with a piece of the key layout, and its HopSpeeds.
using HopVisitor = std::function<Status(const SortedEdges&, std::span<const float>)>;

// One stitching: it reads the edges of `all` that lie in the windows and may be too fast for an edge of `loose`.
struct Stitching {
  Status Run(const Snapshot& snapshot, const StopSignal& stop, Reads& reads, const HopVisitor& visit) const;

  // About how much work that is, counted in rows that are sorted.
  uint64_t Cost() const;

  const Sources& all;
  Sources loose;  // Some of `all`.
  AddressSet addresses = AddressSet::All();
  std::vector<TimeRange> windows;
  Micros crossing_time = 0;
  ScanOptions options;
};

// The work of computing a seam, as for a Stitching. 0 if the segments are too far apart in time to need one.
uint64_t SeamCost(const std::shared_ptr<const Segment>& a, const std::shared_ptr<const Segment>& b);

StatusOr<Seam> ComputeSeam(const Snapshot& snapshot, const std::shared_ptr<const Segment>& a,
                           const std::shared_ptr<const Segment>& b, const StopSignal& stop);

}  // namespace past::graphstore
