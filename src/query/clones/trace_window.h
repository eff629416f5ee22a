// The recent edges of one object: those that could still form an impossible pair with a later edge.
#pragma once

#include <algorithm>
#include <deque>

#include "query/clones/speed_test.h"

namespace past::query {

// Points come in order of time, or if roads do not count, all in the reverse.
class TraceWindow {
 public:
  using Points = std::deque<Waypoint>;

  // The caller may erase any of them.
  Points& points() { return points_; }
  size_t MemoryBytes() const { return points_.size() * sizeof(Waypoint); }

  void Push(Waypoint point, SpeedTest& speed_test) {
    const double farthest_m = std::max(kHalfCircumferenceM, speed_test.longest_road_m()) + 1;
    while (!points_.empty() && speed_test.rule().ReachM(Gap(points_.front(), point)) > farthest_m) points_.pop_front();
    point.stay_box = BoundingBox().With(point.position);
    if (!points_.empty()) {
      const BoundingBox wider = points_.back().stay_box.With(point.position);
      const bool stays = wider.DiameterM() <= speed_test.rule().ReachM(0);
      point.stay = points_.back().stay + (stays ? 0 : 1);
      if (stays) point.stay_box = wider;
      const SpeedTest::Apart step = speed_test.Bound(points_.back(), point);
      point.air_cm = points_.back().air_cm + CentimetresOf(step.air_m);
      point.road_cm = points_.back().road_cm + CentimetresOf(step.road_m);
      if (!point.on_road) point.anchor = points_.back().anchor;
    }
    points_.push_back(point);
  }

  // The last point before `end` that is impossible with `point`, or points().end(). It adds its tests to `work`.
  Points::iterator LookBack(Points::iterator end, Waypoint point, SpeedTest& speed_test, size_t& work) {
    for (; end != points_.begin(); ++work) {
      const auto earlier = end - 1;
      const double reach_m = speed_test.rule().ReachM(Gap(*earlier, point));
      const std::optional<SpeedTest::Apart> apart = speed_test.Test(*earlier, point, reach_m);
      if (!apart) return earlier;
      // Every road from further back was short enough when the object was here before.
      if (earlier->clear && earlier->on_road && earlier->position == point.position) point.on_road = false;
      // Further back the reach only grows, so a point is out of it only if the path from there exceeds the slack.
      const double air_cm = std::min(reach_m - apart->air_m, kLongestStepM) * 100;
      const double road_cm = std::min(reach_m - apart->road_m, kLongestStepM) * 100;
      const bool roads_count = point.on_road && reach_m < speed_test.longest_road_m();
      // Jitter on one spot makes a long path, so the stay that `earlier` ends is also passed over if it is within
      // reach.
      const bool stay_is_near = !roads_count && earlier->stay_box.With(point.position).DiameterM() <= reach_m;
      if (stay_is_near && points_.front().stay == earlier->stay) break;
      end = std::partition_point(points_.begin(), earlier, [&](const Waypoint& candidate) {
        if (stay_is_near && candidate.stay == earlier->stay) return false;
        return static_cast<double>(earlier->air_cm - candidate.air_cm) > air_cm ||
               (roads_count && static_cast<double>(earlier->road_cm - candidate.road_cm) > road_cm);
      });
    }
    return points_.end();
  }

  // The same among all points. It notes in `point` if there is none.
  Points::iterator LookBack(Waypoint& point, SpeedTest& speed_test, size_t& work) {
    const auto earlier = LookBack(points_.end(), point, speed_test, work);
    point.clear = earlier == points_.end();
    return earlier;
  }

 private:
  // Keeps a path from overflowing. No slack covers a step that was cut to this.
  static constexpr double kLongestStepM = 1e8;

  static uint64_t CentimetresOf(double step_m) {
    return step_m > 0 ? static_cast<uint64_t>(std::min(step_m, kLongestStepM) * 100) + 1 : 0;
  }
  static Micros Gap(const Waypoint& a, const Waypoint& b) { return std::abs(a.time - b.time); }

  Points points_;
};

}  // namespace past::query
