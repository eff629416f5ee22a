// Read access to a time-series graph: its links, and their readings in each interval.
#pragma once

#include <deque>
#include <functional>

#include "base/mutex.h"
#include "traffic/subgraphs.h"
#include "traffic/window.h"

namespace past::traffic {

// The template with its values in one interval.
struct Instance {
  // Null if the link has no data.
  const Reading* Find(uint32_t link) const {
    const auto found = std::ranges::lower_bound(readings, link, {}, &Reading::link);
    return found != readings.end() && found->link == link ? &*found : nullptr;
  }

  int64_t interval = 0;
  Column<Reading> readings;  // Ascending, with the links of the LinkGraph.
};

// Where the windows' files are. Any number of threads may call it. It may wait for another worker.
using WindowSource = std::function<StatusOr<MappedFile>(const AssetFile&)>;

// It never changes, and holds no readings. Any number of threads may share it.
class Series {
 public:
  explicit Series(SeriesIndex index) : index_(std::move(index)), graph_(index_) {}

  const SeriesIndex& index() const { return index_; }
  const LinkGraph& graph() const { return graph_; }

  int64_t IntervalOf(Micros time) const { return FloorDiv(time, index_.rule.interval); }
  Micros StartOf(int64_t interval) const { return IntervalStart(interval, index_.rule.interval); }

  // The first interval from this one on that has data.
  std::optional<int64_t> NextFilled(int64_t interval) const;

  // Null if it has no data. The heads of the last few are kept.
  StatusOr<std::shared_ptr<const Window>> WindowAt(int64_t number, const WindowSource& source) const;

  // Some of the intervals in [first, end) that have data, from the earliest on; none if there are none.
  StatusOr<std::vector<Instance>> ReadSome(int64_t first, int64_t end, const WindowSource& source) const;

  // With 0, a partition for each core.
  StatusOr<std::shared_ptr<const Subgraphs>> SubgraphsFor(size_t partitions, const StopSignal& stop) const;

 private:
  const SeriesIndex index_;
  const LinkGraph graph_;
  mutable Mutex mutex_;
  mutable std::deque<std::pair<int64_t, std::shared_ptr<const Window>>> windows_ ABSL_GUARDED_BY(mutex_);
  mutable std::shared_ptr<const Subgraphs> for_cores_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::traffic
