#include "forecast/segment_graph.h"

#include <algorithm>
#include <utility>

#include <absl/container/flat_hash_map.h>

namespace past::forecast {
namespace {

constexpr size_t kArcsPerSensor = 3;
constexpr float kAssumedKmh = 50;

float TravelSeconds(double length_m, const Segment& at) {
  return static_cast<float>(length_m * 3.6 / (at.free_flow_kmh > 0 ? at.free_flow_kmh : kAssumedKmh));
}

TravelGraph BuildGraph(const SegmentIndex& index, std::vector<uint32_t>& vertex_of) {
  absl::flat_hash_map<uint32_t, uint32_t> vertices;
  const auto vertex = [&](uint32_t place) {
    return vertices.try_emplace(place, static_cast<uint32_t>(vertices.size())).first->second;
  };
  const std::vector<Segment>& segments = index.segments();
  for (const Segment& segment : segments) vertex_of.push_back(vertex(segment.to));

  std::vector<TravelGraph::Arc> arcs;
  for (uint32_t i = 0; i < segments.size(); ++i) {
    const Segment& own = segments[i];
    if (!own.is_sensor()) {
      arcs.push_back(
          {vertex(own.from), vertex_of[i], own.travel_s > 0 ? own.travel_s : TravelSeconds(LengthM(own), own)});
      continue;
    }
    const Neighbours nearest = index.NeighboursOf(i);
    for (const uint32_t other : std::span(nearest).first(kArcsPerSensor)) {
      if (other == kNoSegment) break;
      const double distance_m = DistanceM(own.from_position, segments[other].from_position);
      arcs.push_back({vertex_of[other], vertex_of[i], TravelSeconds(distance_m, own)});
      arcs.push_back({vertex_of[i], vertex_of[other], TravelSeconds(distance_m, segments[other])});
    }
  }
  return {vertices.size(), std::move(arcs)};
}

}  // namespace

SegmentGraph::SegmentGraph(const SegmentIndex& index) : index_(index), graph_(BuildGraph(index, vertex_of_)) {}

std::vector<std::vector<uint32_t>> SegmentGraph::Partitions(float limit_s, size_t max_partitions) const {
  const std::vector<uint32_t> partition_of = CutUpstream(graph_, limit_s);
  std::vector<std::vector<uint32_t>> base(std::ranges::max(partition_of) + 1);
  for (uint32_t i = 0; i < vertex_of_.size(); ++i) base[partition_of[vertex_of_[i]]].push_back(i);
  std::erase_if(base, [](const auto& members) { return members.empty(); });
  if (base.size() <= max_partitions) return base;

  std::vector<std::pair<uint64_t, size_t>> order;
  order.reserve(base.size());
  for (size_t i = 0; i < base.size(); ++i) order.emplace_back(CurveKey(index_.segments()[base[i][0]].to_position), i);
  std::ranges::sort(order);
  std::vector<std::vector<uint32_t>> joined(max_partitions);
  size_t before = 0;
  for (const auto& [key, i] : order) {
    std::vector<uint32_t>& members = joined[(before + base[i].size() / 2) * max_partitions / vertex_of_.size()];
    members.insert(members.end(), base[i].begin(), base[i].end());
    before += base[i].size();
  }
  std::erase_if(joined, [](const auto& members) { return members.empty(); });
  for (std::vector<uint32_t>& members : joined) std::ranges::sort(members);
  return joined;
}

std::vector<uint32_t> SegmentGraph::Overlap(std::span<const uint32_t> members, float upstream_s) const {
  std::vector<uint32_t> own;
  for (const uint32_t member : members) own.push_back(vertex_of_[member]);
  std::vector<bool> near(graph_.size());
  for (const uint32_t vertex : Upstream(graph_, own, upstream_s)) near[vertex] = true;
  for (const uint32_t vertex : Upstream(graph_.Reversed(), own, upstream_s / 2)) near[vertex] = true;
  for (const uint32_t vertex : own) near[vertex] = false;
  std::vector<uint32_t> overlap;
  for (uint32_t i = 0; i < vertex_of_.size(); ++i) {
    if (near[vertex_of_[i]]) overlap.push_back(i);
  }
  return overlap;
}

}  // namespace past::forecast
