// Cutting a road graph into partitions by walking upstream: Algorithm 1 of the streaming thesis, and its overlap.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace past::forecast {

// Vertices from 0, and directed arcs weighted by travel time.
class TravelGraph {
 public:
  struct Arc {
    uint32_t from;
    uint32_t to;
    float travel_s;
  };

  TravelGraph(size_t vertices, std::vector<Arc> arcs);

  size_t size() const { return first_.size() - 1; }
  std::span<const Arc> Into(uint32_t vertex) const {
    return std::span(arcs_).subspan(first_[vertex], first_[vertex + 1] - first_[vertex]);
  }
  TravelGraph Reversed() const;

 private:
  std::vector<Arc> arcs_;
  std::vector<size_t> first_;
};

// The base partition of each vertex, numbered from 0 without holes. A partition takes the free vertices less than
// `limit_s` upstream of its start, and those just beyond become starts. Two partitions that meet are merged if the way
// through both stays under the limit. The first starts are the sinks, and a vertex of each cycle that nothing leaves.
std::vector<uint32_t> CutUpstream(const TravelGraph& graph, float limit_s);

// The vertices from which one of `targets` is reached in at most `limit_s`, nearest first, with the targets themselves.
std::vector<uint32_t> Upstream(const TravelGraph& graph, std::span<const uint32_t> targets, float limit_s);

}  // namespace past::forecast
