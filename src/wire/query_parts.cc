#include "wire/query_parts.h"

#include <algorithm>

namespace past::wire {

// The two enums have the same numbers.
v1::Plan PlanToWire(Plan plan) { return static_cast<v1::Plan>(plan); }
static_assert(static_cast<int>(Plan::kKeyAndSpace) == v1::PLAN_KEY_AND_SPACE &&
              static_cast<int>(Plan::kAuto) == v1::PLAN_UNSPECIFIED);

StatusOr<Plan> PlanFromWire(v1::Plan plan) {
  if (!v1::Plan_IsValid(plan)) return Invalid("plan {} is unknown to this server", static_cast<int>(plan));
  return static_cast<Plan>(plan);
}

v1::Distance DistanceToWire(bool by_road) { return by_road ? v1::DISTANCE_ROAD : v1::DISTANCE_UNSPECIFIED; }

StatusOr<bool> IsByRoad(v1::Distance distance) {
  if (!v1::Distance_IsValid(distance))
    return Invalid("distance {} is unknown to this server", static_cast<int>(distance));
  return distance == v1::DISTANCE_ROAD;
}

void RangeToWire(TimeRange range, v1::Scope& out) {
  if (range.begin != kFirstTime) ToWire(range.begin, *out.mutable_from());
  if (range.end != kEndOfTime) ToWire(range.end, *out.mutable_to());
}

TimeRange RangeFromWire(const v1::Scope& scope) {
  // No edge lies between two microseconds, so rounding a bound up selects the same edges.
  const auto bound = [](const google::protobuf::Timestamp& time) {
    return FromWire(time) + (time.nanos() % 1000 != 0 ? 1 : 0);
  };
  return {.begin = scope.has_from() ? bound(scope.from()) : kFirstTime,
          .end = scope.has_to() ? bound(scope.to()) : kEndOfTime};
}

void NearnessToWire(Nearness within, v1::Nearness& out) {
  ToWire(within.time, *out.mutable_time());
  out.set_distance_m(within.distance_m);
}

Nearness NearnessFromWire(const v1::Nearness& within) {
  Nearness read;
  if (within.has_time()) read.time = FromWire(within.time());
  if (within.has_distance_m()) read.distance_m = within.distance_m();
  return read;
}

void AddSighting(const Sighting& sighting, v1::Sightings& out) {
  out.add_times_us(sighting.time);
  out.add_locations(sighting.location);
  out.add_lats(UnitsToDegrees(sighting.position.lat));
  out.add_lons(UnitsToDegrees(sighting.position.lon));
}

Sighting SightingAt(const v1::Sightings& sightings, int row) {
  return {.time = sightings.times_us(row),
          .location = sightings.locations(row),
          .position = PositionFromWire(sightings.lats(row), sightings.lons(row), 0).position};
}

int LengthOf(const v1::Sightings& sightings) {
  const auto [shortest, longest] = std::minmax(
      {sightings.times_us_size(), sightings.locations_size(), sightings.lats_size(), sightings.lons_size()});
  return shortest == longest ? longest : -1;
}

}  // namespace past::wire
