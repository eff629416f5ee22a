// The edges of one object that a later edge may yet be impossible with.
#pragma once

#include <algorithm>
#include <deque>

#include "query/judge.h"

namespace past {

// Points come in order of time, or if roads do not count, all in the reverse.
class Trail {
 public:
  using Points = std::deque<Waypoint>;

  // Any may be taken out.
  Points& points() { return points_; }
  size_t MemoryBytes() const { return points_.size() * sizeof(Waypoint); }

  void Push(Waypoint point, Judge& judge) {
    const double farthest_m = std::max(kHalfCircumferenceM, judge.longest_road_m()) + 1;
    while (!points_.empty() && judge.rule().ReachM(Gap(points_.front(), point)) > farthest_m) points_.pop_front();
    if (!points_.empty()) {
      const double step_m = std::min(judge.StepBoundM(points_.back(), point), kLongestStepM);
      point.path_cm = points_.back().path_cm + (step_m > 0 ? static_cast<uint64_t>(step_m * 100) + 1 : 0);
      if (!point.on_road) point.vertex = points_.back().vertex;
    }
    points_.push_back(point);
  }

  // The last point before `end` that is impossible with `point`, or points().end(). It adds its tests to `work`.
  Points::iterator LookBack(Points::iterator end, const Waypoint& point, Judge& judge, size_t& work) {
    for (; end != points_.begin(); ++work) {
      const auto earlier = end - 1;
      const double reach_m = judge.rule().ReachM(Gap(*earlier, point));
      const std::optional<double> distance_m = judge.Test(*earlier, point, reach_m);
      if (!distance_m) return earlier;
      // Further back the reach only grows, so a point is out of it only if the path from there exceeds the slack.
      const double slack_cm = std::min(reach_m - *distance_m, kLongestStepM) * 100;
      end = std::partition_point(points_.begin(), earlier, [&](const Waypoint& candidate) {
        return static_cast<double>(earlier->path_cm - candidate.path_cm) > slack_cm;
      });
    }
    return points_.end();
  }
  Points::iterator LookBack(const Waypoint& point, Judge& judge, size_t& work) {
    return LookBack(points_.end(), point, judge, work);
  }

 private:
  // Keeps a path from overflowing. No slack covers a step that was cut to this.
  static constexpr double kLongestStepM = 1e8;

  static Micros Gap(const Waypoint& a, const Waypoint& b) { return std::abs(a.time - b.time); }

  Points points_;
};

}  // namespace past
