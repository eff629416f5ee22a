// Narrowing the search for clones to the objects and times that can have one, at a cost that goes with their number.
//
// By the triangle inequality, between any two edges of an object that exceed a speed there is a hop, from one edge to
// the next, that exceeds it too. That holds for any set of edges that includes the two, so fast hops are found when
// edges are written:
//
//   within a segment       each block and page records its top speed, and only the fast blocks are decoded
//   between two segments   their Seam lists the fast hops
//   anywhere else          the search stitches the edges itself: the tail, segments of format 1, and missing seams
//
// Two such edges are also less than a crossing time apart, so only that much of the trace around the hop matters.
#pragma once

#include <optional>
#include <vector>

#include "base/stop_signal.h"
#include "graphstore/scan/scan.h"

namespace past::graphstore {

struct SuspectSearch {
  AddressSet addresses;
  TimeRange range;
  double speed_mps = 0;
  size_t most_boxes = 0;
  ScanOptions options;
};

// Boxes of the key layout. Any two edges of an object, among those that are searched, that are further apart than the
// speed allows lie in one box. Nothing if the suspects are so many that reading every trace is better.
StatusOr<std::optional<std::vector<Box>>> FindSuspects(const Snapshot& snapshot, const SuspectSearch& search,
                                                       const StopSignal& stop, Reads& reads);

}  // namespace past::graphstore
