// Making a segment: of the tail in a flush, or of other segments in a merge.
#pragma once

#include <memory>

#include "base/stop_signal.h"
#include "graphstore/scan/snapshot.h"

namespace past::graphstore {

struct SegmentJob {
  uint64_t id = 0;
  Layout layout = Layout::kKey;
  Sources sources;
  TimeRange range;  // Edges outside it are left out.
  Keep keep;
  size_t block_rows = 0;
  bool merge_properties = false;  // See CopyRule::kMergeProperties.
  // If given, the job has threads of its own, and after each piece they call this with the time that it took.
  std::function<void(Duration)> throttle;
};

// Writes the distinct edges of the sources on all cores. The segment is no part
// of a graph until its record is written. Null if there are no edges. `snapshot` gives the settings and the catalogue.
StatusOr<std::shared_ptr<const Segment>> WriteSegment(const std::shared_ptr<Database>& database,
                                                      const Snapshot& snapshot, const SegmentJob& job,
                                                      const StopSignal& stop);

}  // namespace past::graphstore
