// Making the next version of a series. Only the windows and the tables that change are written again.
#pragma once

#include "traffic/editing/partition_editor.h"
#include "traffic/editing/place_editor.h"

namespace past::traffic {

// For one thread; it uses all cores. After a failure it is of no more use.
class SeriesEditor {
 public:
  // `base` may have no partitions, must not be from format 1, and must outlive the editor.
  static StatusOr<std::unique_ptr<SeriesEditor>> Open(const Series& base, const LayoutGoal& goal,
                                                      const EditContext& context);

  const HopRule& rule() const { return base_.index().rule; }

  // See PlaceEditor.
  std::span<Place> places() { return places_.places(); }

  // Cuts a series that has no partitions yet by these links, each of which will have so many rows. Without this, the
  // first page does.
  Status LayOutBy(std::span<const Place> places, std::span<const query::LinkEnds> links,
                  std::span<const uint64_t> rows);

  // Removes the readings in `cleared`, which are whole intervals, ascending. Then it puts in those of the page, each in
  // place of any that its link has in its interval.
  Status Apply(std::span<const TimeRange> cleared, query::HopPage page);

  // Drops the links and places that have no data. The index has the base's provenance and model.
  StatusOr<SeriesIndex> Finish();

 private:
  // Where a link of a page is in the series.
  struct LinkAddress {
    uint32_t partition;
    uint32_t number;
  };

  // The intervals of one window that change.
  struct WindowChange {
    uint64_t cleared = 0;
    std::vector<int64_t> fresh;
  };

  SeriesEditor(const Series& base, PlaceColumns places, const LayoutGoal& goal, const EditContext& context);

  Status OpenPartition(uint32_t number);
  StatusOr<Column<LinkAddress>> AddLinks(const query::HopPage& page);
  std::map<int64_t, WindowChange> ChangesOf(std::span<const TimeRange> cleared, const query::HopPage& page) const;

  // Moves the readings of a window's intervals out of the page, and into those of each partition.
  std::vector<Readings> Distribute(std::span<const int64_t> intervals, std::span<const LinkAddress> addresses,
                                   query::HopPage& page) const;

  const Series& base_;
  const LayoutGoal goal_;
  const EditContext context_;
  SeriesIndex index_;  // A partition's entry is that of the base until the end.
  PlaceEditor places_;
  std::vector<std::unique_ptr<PartitionEditor>> partitions_;  // Null for those that have not been touched.
  std::set<int64_t> windows_;                                 // Those that any partition may have.
};

}  // namespace past::traffic
