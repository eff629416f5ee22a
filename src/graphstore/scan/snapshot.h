// A consistent view of one graph, for reads, flushes and merges.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>

#include "graphstore/catalogue/catalogue.h"
#include "graphstore/log/tail_run.h"
#include "graphstore/removal/removal_filter.h"
#include "graphstore/segment/seam.h"
#include "graphstore/segment/segment.h"
#include "model/graph.h"

namespace past::graphstore {

// Where the edges of one layout lie. An edge may lie in several. The segments are in order of their earliest edges, and
// the tail in order of arrival.
struct Sources {
  Segments segments;
  TailRuns tail;

  uint64_t rows() const {
    uint64_t count = 0;
    for (const auto& segment : segments) count += segment->rows();
    for (const auto& run : tail) count += run->size();
    return count;
  }
};

// Returns the rows of a layout that this worker still has to hold, ascending. An empty function keeps all rows.
using Keep = std::function<Column<uint32_t>(const EdgeBatch&, Layout, const Catalogue&)>;

// A graph at one moment. It never changes, and keeps its files and memory for as long as it is held.
struct Snapshot {
  GraphSettings settings;
  std::shared_ptr<const Catalogue> catalogue;
  std::shared_ptr<const RemovalFilter> removals;
  PerLayout<Sources> layouts;
  std::shared_ptr<const Seams> seams = std::make_shared<const Seams>();
  std::vector<uint64_t> drop_epochs;  // Of workers that may yet return. Merges keep edges from before and after apart.
  Keep keep;  // Only valid for these segments: a later one may hold edges that a later placement brought.
  std::shared_ptr<const LanePlan> lane_plan;  // Null if the graph has no groups.

  void Add(std::shared_ptr<const Segment> segment) {
    Segments& segments = layouts[segment->contents().layout].segments;
    const auto later = std::ranges::upper_bound(segments, segment->min_time(), {}, &Segment::min_time);
    segments.insert(later, std::move(segment));
  }

  // Those of the key layout, and then those of the space layout.
  Segments AllSegments() const {
    Segments all = layouts.key.segments;
    all.insert(all.end(), layouts.space.segments.begin(), layouts.space.segments.end());
    return all;
  }
};

}  // namespace past::graphstore
