// Making a segment: of the tail in a flush, or of other segments in a merge.
#pragma once

#include <memory>

#include "base/stop_signal.h"
#include "graphstore/scan/snapshot.h"

namespace past::graphstore {

struct SegmentJob {
  uint64_t id = 0;
  uint64_t rank = 0;
  Layout layout = Layout::kKey;
  Sources sources;
  Keep keep;
  size_t block_rows = 0;
  bool merge_properties = false;  // See CopyRule::kMergeProperties.
  // If given, only the calling thread works, and after each piece it calls this with the time that it took.
  std::function<void(Duration)> throttle;
};

// Writes the distinct edges of the sources on all cores, and has the database adopt the files. The segment is no part
// of a graph until its record is written. Null if there are no edges. `snapshot` gives the settings and the catalogue.
StatusOr<std::shared_ptr<const Segment>> WriteSegment(const std::shared_ptr<Database>& database,
                                                      const Snapshot& snapshot, const SegmentJob& job,
                                                      const StopSignal& stop);

}  // namespace past::graphstore
