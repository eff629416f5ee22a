// The exact test for clones, on traces as they stream past.
#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <vector>

#include "query/shard.h"

namespace past {

// For each object it finds the impossible pair that lies closest together in the trace, and of those the most recent.
// It remembers only those earlier edges that can still be part of such a pair, which are usually one or a few.
class CloneFinder {
 public:
  CloneFinder(CloneRule rule, const QueryContext& context, std::function<void(Clone)> found)
      : rule_(rule), context_(context), found_(std::move(found)) {}

  // The edges have no sites, are in order of object hash and then time, and go on from those added before.
  Status Add(EdgeBatch edges);

  // Reports the objects that are still open.
  void Finish();

 private:
  struct Point {
    Micros time;
    Position position;
    KeyCode location;
    uint64_t path_cm;  // No less than the length of the trace up to here.
  };

  struct Trace {
    KeyCode object = kNoKey;
    std::deque<Point> recent;
    size_t widest = 0;  // No pair that lies further apart than so many steps is of interest.
    std::optional<std::pair<Point, Point>> evidence;
  };

  Trace& TraceOf(KeyCode object);
  void Extend(Trace& trace, Point point);
  void LookBack(Trace& trace, const Point& point);
  Sighting SightingOf(const Point& point) const;

  CloneRule rule_;
  const QueryContext& context_;
  std::function<void(Clone)> found_;
  Address hash_ = 0;
  std::vector<Trace> traces_;  // The first `open_` are of the objects with this hash; the rest are spare.
  size_t open_ = 0;
  StringTable long_keys_;
  size_t work_ = 0;
};

// Keeps the first clones by key. Any number of threads may share it.
class CloneCollector {
 public:
  explicit CloneCollector(const CloneRequest& request) : request_(request) {}

  void Add(Clone clone);
  void Add(ClonePage page);
  ClonePage Finish() &&;

 private:
  void Cut();

  const CloneRequest& request_;
  std::mutex mutex_;
  ClonePage page_;
  std::optional<std::string> last_;  // Clones with a key above this may be missing.
};

}  // namespace past
