#include "forecast/neighbours.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <nanoflann.hpp>

namespace past::forecast {
namespace {

// Sensors as points on the unit sphere. The names of the functions are nanoflann's.
struct SensorCloud {
  using Point = std::array<double, 3>;

  static Point PointOf(Position position) {
    const double lat = position.lat * kRadiansPerUnit;
    const double lon = position.lon * kRadiansPerUnit;
    return {std::cos(lat) * std::cos(lon), std::cos(lat) * std::sin(lon), std::sin(lat)};
  }

  explicit SensorCloud(std::span<const Segment> all) {
    for (uint32_t i = 0; i < all.size(); ++i) {
      if (!all[i].is_sensor() || !IsValid(all[i].from_position)) continue;
      segments.push_back(i);
      points.push_back(PointOf(all[i].from_position));
    }
  }

  size_t kdtree_get_point_count() const { return points.size(); }
  double kdtree_get_pt(size_t index, size_t axis) const { return points[index][axis]; }
  static bool kdtree_get_bbox(auto& /*box*/) { return false; }

  std::vector<uint32_t> segments;
  std::vector<Point> points;
};

}  // namespace

struct SegmentIndex::SensorTree {
  explicit SensorTree(std::span<const Segment> segments) : cloud(segments), tree(3, cloud) {}

  Neighbours Nearest(uint32_t segment, Position position) const {
    std::array<uint32_t, kNeighbourCount + 1> found{};
    std::array<double, kNeighbourCount + 1> distances{};
    const size_t count =
        tree.knnSearch(SensorCloud::PointOf(position).data(), found.size(), found.data(), distances.data());
    Neighbours nearest = kNoNeighbours;
    for (size_t i = 0, slot = 0; i < count && slot < kNeighbourCount; ++i) {
      if (cloud.segments[found[i]] != segment) nearest[slot++] = cloud.segments[found[i]];
    }
    return nearest;
  }

  SensorCloud cloud;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, SensorCloud>, SensorCloud, 3, uint32_t> tree;
};

StatusOr<std::unique_ptr<const SegmentIndex>> SegmentIndex::Create(std::span<const Segment> segments) {
  std::vector<Segment> sorted(segments.begin(), segments.end());
  std::ranges::sort(sorted, {}, &Segment::id);
  const auto twin = std::ranges::adjacent_find(sorted, {}, &Segment::id);
  if (twin != sorted.end()) return Invalid("two segments have the id {}", twin->id);
  return std::unique_ptr<const SegmentIndex>(new SegmentIndex(std::move(sorted)));
}

SegmentIndex::SegmentIndex(std::vector<Segment> segments)
    : segments_(std::move(segments)), sensors_(std::make_unique<SensorTree>(segments_)) {
  std::vector<std::pair<double, uint32_t>> lengths;
  for (uint32_t i = 0; i < segments_.size(); ++i) {
    if (!segments_[i].is_sensor()) lengths.emplace_back(LengthM(segments_[i]), i);
  }
  std::ranges::sort(lengths);
  for (const auto& [length, link] : lengths) links_by_from_.push_back(link);
  links_by_to_ = links_by_from_;
  std::ranges::stable_sort(links_by_from_, {}, [&](uint32_t link) { return segments_[link].from; });
  std::ranges::stable_sort(links_by_to_, {}, [&](uint32_t link) { return segments_[link].to; });
}

SegmentIndex::~SegmentIndex() = default;

uint32_t SegmentIndex::Find(SegmentId id) const {
  const auto found = std::ranges::lower_bound(segments_, id, {}, &Segment::id);
  return found != segments_.end() && found->id == id ? static_cast<uint32_t>(found - segments_.begin()) : kNoSegment;
}

Neighbours SegmentIndex::NeighboursOf(uint32_t segment) const {
  const Segment& own = segments_[segment];
  if (own.is_sensor())
    return IsValid(own.from_position) ? sensors_->Nearest(segment, own.from_position) : kNoNeighbours;

  const auto leaving = [&](uint32_t place) {
    return std::ranges::equal_range(links_by_from_, place, {}, [&](uint32_t link) { return segments_[link].from; });
  };
  const auto entering = [&](uint32_t place) {
    return std::ranges::equal_range(links_by_to_, place, {}, [&](uint32_t link) { return segments_[link].to; });
  };
  Neighbours neighbours = kNoNeighbours;
  const auto fill = [&](const auto& links, size_t slot, size_t end) {
    for (auto link = links.begin(); link != links.end() && slot < end; ++link) {
      const bool opposite = segments_[*link].from == own.to && segments_[*link].to == own.from;
      if (*link != segment && !opposite) neighbours[slot++] = *link;
    }
  };
  constexpr size_t kMiddle = (kGroupBounds[2] + kGroupBounds[3]) / 2;
  fill(leaving(own.to), kGroupBounds[0], kGroupBounds[1]);
  fill(entering(own.from), kGroupBounds[1], kGroupBounds[2]);
  fill(entering(own.to), kGroupBounds[2], kMiddle);
  fill(leaving(own.from), kMiddle, kGroupBounds[3]);
  return neighbours;
}

uint64_t CurveKey(Position position) {
  const uint32_t lat = static_cast<uint32_t>(position.lat) + kMaxLon;
  const uint32_t lon = static_cast<uint32_t>(position.lon) + kMaxLon;
  uint64_t key = 0;
  for (int bit = 31; bit >= 0; --bit) key = key << 2 | (lat >> bit & 1) << 1 | (lon >> bit & 1);
  return key;
}

double LengthM(const Segment& segment) {
  const bool placed = IsValid(segment.from_position) && IsValid(segment.to_position);
  return placed ? DistanceM(segment.from_position, segment.to_position) : 0;
}

}  // namespace past::forecast
