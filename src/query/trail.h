// The edges of one object that a later edge may yet be impossible with.
#pragma once

#include <algorithm>
#include <deque>

#include "model/queries.h"

namespace past {

struct Waypoint {
  // Of a row without a site. `long_keys` is to go with the location.
  static Waypoint Of(const EdgeBatch& edges, size_t row, StringTable& long_keys) {
    return {.time = edges.times[row],
            .position = edges.positions[row],
            .location = MoveKey(edges.location(row), edges.strings(), long_keys)};
  }

  Sighting ToSighting(const StringTable& long_keys) const {
    return {.time = time,
            .location = location == kNoKey ? PositionKey(position) : KeyText(location, long_keys).str(),
            .position = position};
  }

  Micros time = 0;
  Position position = kNoPosition;
  KeyCode location = kNoKey;
  uint64_t path_cm : 63 = 0;  // Two in a trail are no further apart than their paths.
  bool paired : 1 = false;
};

// Points come in order of time, or all in the reverse.
class Trail {
 public:
  using Points = std::deque<Waypoint>;

  // Any may be taken out.
  Points& points() { return points_; }
  size_t MemoryBytes() const { return points_.size() * sizeof(Waypoint); }

  void Push(Waypoint point, const CloneRule& rule) {
    while (!points_.empty() && rule.ReachM(Gap(points_.front(), point)) > kHalfCircumferenceM + 1) points_.pop_front();
    if (!points_.empty()) {
      const double hop_m = DistanceBoundM(points_.back().position, point.position);
      const uint64_t path_cm = points_.back().path_cm + (hop_m > 0 ? static_cast<uint64_t>(hop_m * 100) + 1 : 0);
      point.path_cm = path_cm & (~uint64_t{0} >> 1);
    }
    points_.push_back(point);
  }

  // The last point before `end` that is impossible with `point`, or points().end(). It adds its tests to `work`.
  Points::iterator LookBack(Points::iterator end, const Waypoint& point, const CloneRule& rule, size_t& work) {
    for (; end != points_.begin(); ++work) {
      const auto earlier = end - 1;
      const double reach_m = rule.ReachM(Gap(*earlier, point));
      double distance_m = DistanceBoundM(earlier->position, point.position);
      if (distance_m > reach_m) distance_m = DistanceM(earlier->position, point.position);
      if (distance_m > reach_m) return earlier;
      // Further back the reach only grows, so a point is out of it only if the path from there exceeds the slack.
      const double slack_cm = (reach_m - distance_m) * 100;
      end = std::partition_point(points_.begin(), earlier, [&](const Waypoint& candidate) {
        return static_cast<double>(earlier->path_cm - candidate.path_cm) > slack_cm;
      });
    }
    return points_.end();
  }
  Points::iterator LookBack(const Waypoint& point, const CloneRule& rule, size_t& work) {
    return LookBack(points_.end(), point, rule, work);
  }

 private:
  static Micros Gap(const Waypoint& a, const Waypoint& b) { return std::abs(a.time - b.time); }

  Points points_;
};

}  // namespace past
