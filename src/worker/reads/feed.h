// The edges that this worker has lately acknowledged, for watchers to look at in their own time.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <optional>

#include "base/clock.h"
#include "base/mutex.h"
#include "codec/edge_columns.h"
#include "model/findings.h"

namespace past::worker {

// A graph's edges are numbered from 0 as they come. They are kept only if it has been watched within the hour, and only
// while there is room, so a writer never waits for a watcher. Any number of threads may share it.
class Feed {
 public:
  struct Slice {
    std::shared_ptr<const EdgeBatch> edges;
    codec::RowRange rows;
    uint64_t erased = 0;  // As in a WriteStamp.
  };

  struct News {
    std::optional<Alert> missed;  // The edges before the slices that are no longer kept.
    std::vector<Slice> slices;
    uint64_t reached = 0;
    uint64_t end = 0;
  };

  Feed(const Clock& clock, size_t capacity_bytes);

  // Distinguishes this feed's edge numbers from those of an earlier run of the worker. Never 0.
  uint64_t id() const { return id_; }

  void Add(uint64_t graph, EdgeBatch edges, uint64_t erased);

  // Up to `max_edges`, from that number on. The graph counts as watched.
  News Since(uint64_t graph, uint64_t from, size_t max_edges);
  uint64_t End(uint64_t graph) { return Since(graph, ~uint64_t{0}, 0).end; }

  // Whether edges of any graph arrive so fast that watches should leave the processors to the writes.
  bool IsFlooded() {
    const MutexLock lock(mutex_);
    return clock_.Now() < flooded_until_;
  }

 private:
  struct Entry {
    uint64_t end = 0;  // It begins where the one before ends.
    Micros first_time = kFirstTime;
    Micros last_time = kEndOfTime - 1;
    std::shared_ptr<const EdgeBatch> edges;  // Null once they are gone.
    uint64_t erased = 0;
    size_t bytes = 0;
  };
  struct GraphFeed {
    uint64_t end = 0;
    std::deque<Entry> gone;  // Batches of which only the times are left. The oldest are merged into one.
    std::deque<Entry> kept;
    size_t bytes = 0;
    Instant watched_until;
  };

  void DropOldest(GraphFeed& feed) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Clock& clock_;
  const size_t capacity_bytes_;
  const uint64_t id_;
  Mutex mutex_;
  std::map<uint64_t, GraphFeed> feeds_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  Instant window_end_ ABSL_GUARDED_BY(mutex_);
  size_t edges_in_window_ ABSL_GUARDED_BY(mutex_) = 0;
  Instant flooded_until_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::worker
