// Making the next version of a series. Only the windows that change are written again.
#pragma once

#include "base/mutex.h"
#include "traffic/series.h"

namespace past::traffic {

// Stores a window's file durably. Any number of threads may call it.
using WindowSink = std::function<StatusOr<AssetFile>(std::string bytes)>;

// For one thread; it uses all cores. After a failure it is of no more use.
class SeriesEditor {
 public:
  // `base` may have no windows. `source` also has those that `sink` has stored.
  SeriesEditor(SeriesIndex base, WindowSource source, WindowSink sink, const query::QueryContext& context);

  const HopRule& rule() const { return index_.rule; }

  // Removes the readings in `cleared`, which are whole intervals, ascending. Then it puts in those of the page, each in
  // place of any that its link has in its interval.
  Status Apply(std::span<const TimeRange> cleared, query::HopPage page);

  // Drops the links and places that have no data, and finds the medians.
  StatusOr<SeriesIndex> Finish() &&;

 private:
  std::vector<uint32_t> NumberLinks(const query::HopPage& page);
  StatusOr<std::shared_ptr<const Window>> Open(const SeriesIndex::Window& entry) const;
  StatusOr<SeriesIndex::Window> Rewrite(int64_t number, uint64_t cleared, WindowReadings fresh);
  StatusOr<std::span<const uint32_t>> Ranks();
  void DropUnusedPlaces();

  SeriesIndex index_;  // Its places are in no order until the end.
  const WindowSource source_;
  const WindowSink sink_;
  const query::QueryContext& context_;
  StringTable locations_;
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, uint32_t> link_numbers_;
  std::vector<uint32_t> free_numbers_;
  bool changed_ = false;

  Mutex mutex_;
  std::optional<std::vector<uint32_t>> ranks_ ABSL_GUARDED_BY(mutex_);
  size_t ranked_places_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace past::traffic
