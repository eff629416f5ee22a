// Cutting the places of a series into partitions.
#pragma once

#include "base/stop_signal.h"
#include "traffic/storage/series_index.h"

namespace past::traffic {

// What the partitions are for.
struct LayoutGoal {
  // Each worker gets equally many, so that all have the same load, and several, for its cores.
  size_t PartitionsFor(uint64_t links) const;

  // Whether the series has grown, or the cluster has changed, so much that it should be laid out anew.
  bool Outgrows(const SeriesIndex& index) const;

  size_t workers = 1;
  size_t least_links = 2048;    // Of a partition, unless there is only one.
  size_t least_partitions = 0;  // So that a window of one fits into memory.
};

// By place.
struct SeriesLayout {
  std::vector<uint32_t> ranks;  // Each has its own, and neighbours have near ones.
  std::vector<uint32_t> partitions;
};

// Each partition gets a range of ranks, and about the same share of `rows`, which is by link.
StatusOr<SeriesLayout> LayOut(size_t places, std::span<const query::LinkEnds> links, std::span<const uint64_t> rows,
                              size_t partitions, const StopSignal& stop);

}  // namespace past::traffic
