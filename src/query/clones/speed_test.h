// Whether two edges of an object are impossible, along the great circle or by road.
#pragma once

#include <optional>

#include "model/bounding_box.h"
#include "query/context.h"
#include "roads/gauge.h"

namespace past::query {

struct Waypoint {
  // From a row without a site. A long location key is added to `long_keys`.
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
  uint64_t air_cm = 0;   // Path lengths so far in a TraceWindow, along the great circle and by road.
  uint64_t road_cm = 0;  // Their differences bound the distance between two points.
  uint64_t stay = 0;  // Consecutive points of a TraceWindow that are all within the minimum distance have one number.
  BoundingBox stay_box;  // Of this point, and of those before it in its stay.
  roads::Anchor anchor;  // In a TraceWindow, a point off road has that of the point before.
  double error_m = 0;    // By road: how far the truth may be from the position.
  bool on_road = false;
  bool clear = false;  // It is known to be possible with all before it.
  bool paired = false;
};

// For one thread.
//
// A distance by road is the greater of great circle and road, or the great circle where there is no road. That breaks
// the triangle inequality, so bounds take a missing route for the longest that there is. By road, a pair is impossible
// only if it is so wherever the two positions could truly be.
class SpeedTest {
 public:
  // A rule by road needs the context's roads.
  SpeedTest(const CloneRule& rule, const QueryContext& context) : rule_(rule) {
    if (rule.by_road) gauge_ = std::make_unique<roads::RoadGauge>(*context.roads(), roads::RoadGauge::Use::kDrivable);
  }

  const CloneRule& rule() const { return rule_; }

  // No two edges are further apart by road; 0 if roads do not count.
  double longest_road_m() const { return gauge_ ? gauge_->longest_m() : 0; }

  // Snaps the point to the roads. Call it before the point is tested.
  Waypoint Place(Waypoint point) const {
    if (!gauge_) return point;
    point.anchor = gauge_->Snap(point.position);
    point.error_m = gauge_->ErrorM({point.position, point.anchor});
    point.on_road = point.anchor.on_road();
    return point;
  }

  // Upper bounds on the distance between two points: along the great circle, and by road between their anchors.
  struct Apart {
    double air_m = 0;
    double road_m = 0;
  };
  Apart Bound(const Waypoint& from, const Waypoint& to) {
    return {.air_m = DistanceBoundM(from.position, to.position),
            .road_m = HasAnchors(from, to) ? gauge_->MostM(from.anchor, to.anchor).value_or(longest_road_m()) : 0};
  }

  // Nothing if the points are further apart than `reach_m`. Otherwise their bounds, which may exceed `reach_m`.
  std::optional<Apart> Test(const Waypoint& from, const Waypoint& to, double reach_m) {
    double air_m = DistanceBoundM(from.position, to.position);
    if (air_m > reach_m) air_m = DistanceM(from.position, to.position);
    if (air_m > reach_m + from.error_m + to.error_m) return std::nullopt;
    if (!HasAnchors(from, to)) return Apart{.air_m = air_m};
    const std::optional<double> road_m = gauge_->MostM(from.anchor, to.anchor);
    if (road_m > reach_m && from.on_road &&
        gauge_->LeastM({from.position, from.anchor}, {to.position, to.anchor}) > reach_m)
      return std::nullopt;
    return Apart{.air_m = air_m, .road_m = road_m.value_or(longest_road_m())};
  }

  // Nothing if roads do not count.
  std::optional<RoadDistance> RoadBetween(const Waypoint& from, const Waypoint& to) {
    return gauge_ ? std::optional(gauge_->Measure(from.position, to.position)) : std::nullopt;
  }

 private:
  static bool HasAnchors(const Waypoint& from, const Waypoint& to) { return from.anchor.on_road() && to.on_road; }

  const CloneRule rule_;
  std::unique_ptr<roads::RoadGauge> gauge_;
};

}  // namespace past::query
