// Read access to one version of a time-series graph. Its tables are read when they are first needed, and then kept.
#pragma once

#include "base/mutex.h"
#include "query/context.h"
#include "traffic/storage/window_scan.h"

namespace past::traffic {

// The links that leave some of the places. Any number of threads may share it.
class Partition {
 public:
  Partition(uint32_t number, const SeriesIndex& index, std::shared_ptr<const PlaceTable> places, LinkTable links);

  uint32_t number() const { return number_; }
  const PlaceTable& places() const { return *places_; }
  const LinkTable& links() const { return links_; }
  const WindowEntries& windows() const { return windows_; }

  bool HasPlace(uint64_t place) const {
    return places_->Has(place) && places_->PartitionOf(static_cast<uint32_t>(place)) == number_;
  }

  // The links that leave one of its places, without a sensor there.
  std::span<const uint32_t> LinksFrom(uint32_t place) const {
    const uint32_t index = places_->IndexOf(place);
    return std::span(by_source_).subspan(firsts_[index], firsts_[index + 1] - firsts_[index]);
  }

  WindowScanner Scanner(const FileSource& files, const StopSignal& stop) const {
    return {windows_, links_.ends, units_, files, stop};
  }

  // By link. It lasts as long as the partition.
  StatusOr<std::span<const uint64_t>> Norms(Norm norm, const FileSource& files,
                                            const query::QueryContext& context) const;

  // A window for looking up single readings. The last one is kept for the next query.
  StatusOr<std::shared_ptr<const Window>> OpenWindow(const WindowEntry& entry, const FileSource& files) const;

 private:
  const uint32_t number_;
  const WindowEntries& windows_;
  const Units units_;
  const std::shared_ptr<const PlaceTable> places_;
  const LinkTable links_;
  std::vector<uint32_t> firsts_;  // By the index of a place, into `by_source_`.
  std::vector<uint32_t> by_source_;

  mutable Mutex norms_mutex_;  // Held while they are computed.
  mutable std::array<std::vector<uint64_t>, kNorms.size()> computed_ ABSL_GUARDED_BY(norms_mutex_);
  mutable Mutex mutex_;
  mutable std::pair<const WindowEntry*, std::shared_ptr<const Window>> last_window_ ABSL_GUARDED_BY(mutex_);
};

// It never changes. Any number of threads may share it. What it gives lasts as long as it does.
class Series {
 public:
  explicit Series(SeriesIndex index);

  const SeriesIndex& index() const { return index_; }

  int64_t IntervalOf(Micros time) const { return FloorDiv(time, index_.rule.interval); }
  Micros StartOf(int64_t interval) const { return IntervalStart(interval, index_.rule.interval); }

  // The intervals that begin in the range.
  Intervals IntervalsIn(TimeRange range) const;

  // From the first interval that has data to the last. It is empty if there is none.
  Intervals extent() const { return extent_; }

  // How many intervals have data.
  uint64_t filled_intervals() const;

  // The first interval from this one on that has data.
  std::optional<int64_t> NextFilled(int64_t interval) const;

  StatusOr<const PlaceTable*> OpenPlaces(const FileSource& files) const;
  StatusOr<const Partition*> OpenPartition(uint32_t number, const FileSource& files) const;

 private:
  template <typename T>
  struct Lazy {
    Mutex mutex;  // Held while it is opened.
    std::shared_ptr<const T> value ABSL_GUARDED_BY(mutex);
  };

  StatusOr<std::shared_ptr<const PlaceTable>> SharePlaces(const FileSource& files) const;

  const SeriesIndex index_;
  std::map<int64_t, uint64_t> filled_;  // By window, of all partitions.
  Intervals extent_{.first = 0, .end = 0};
  mutable Lazy<PlaceTable> places_;
  mutable std::vector<Lazy<Partition>> partitions_;
};

}  // namespace past::traffic
