// Segments as a graph that is weighted by travel time, and its partitions.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "forecast/neighbours.h"
#include "forecast/upstream_cut.h"

namespace past::forecast {

// The vertices are places, and a segment belongs to the place where it ends. A link is an arc. A sensor has no known
// direction, so arcs run both ways between it and its nearest sensors. The index must outlive the graph.
class SegmentGraph {
 public:
  explicit SegmentGraph(const SegmentIndex& index);

  // The segments of each base partition. If there are more than `max_partitions`, those that lie near each other are
  // joined into partitions of about equal size.
  std::vector<std::vector<uint32_t>> Partitions(float limit_s, size_t max_partitions) const;

  // The other segments within `upstream_s` behind the members, or within half of that in front: queues grow backwards
  // more slowly than vehicles drive.
  std::vector<uint32_t> Overlap(std::span<const uint32_t> members, float upstream_s) const;

 private:
  const SegmentIndex& index_;
  std::vector<uint32_t> vertex_of_;  // By segment.
  TravelGraph graph_;
};

}  // namespace past::forecast
