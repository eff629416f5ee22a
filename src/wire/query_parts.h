// The fields that several queries and answers have.
#pragma once

#include "model/queries.h"
#include "past/v1/queries.pb.h"
#include "wire/types.h"

namespace past::wire {

v1::Plan PlanToWire(Plan plan);
StatusOr<Plan> PlanFromWire(v1::Plan plan);

v1::Distance DistanceToWire(bool by_road);
StatusOr<bool> IsByRoad(v1::Distance distance);

void RangeToWire(TimeRange range, v1::Scope& out);
TimeRange RangeFromWire(const v1::Scope& scope);

void NearnessToWire(Nearness within, v1::Nearness& out);
Nearness NearnessFromWire(const v1::Nearness& within);

// The range, the rule, and what is to be ignored, of any query about clones.
template <typename Query, typename Request>
void SearchToWire(const Query& query, Request& out) {
  RangeToWire(query.range, *out.mutable_scope());
  out.set_speed_mps(query.rule.speed_mps);
  out.set_min_distance_m(query.rule.min_distance_m);
  if (query.rule.tolerance != 0) ToWire(query.rule.tolerance, *out.mutable_tolerance());
  out.mutable_ignore_locations()->Add(query.ignore_locations.begin(), query.ignore_locations.end());
  if constexpr (requires { query.ignore_objects; })
    out.mutable_ignore_objects()->Add(query.ignore_objects.begin(), query.ignore_objects.end());
}

template <typename Query, typename Request>
Query SearchFromWire(const Request& request) {
  Query query{.range = RangeFromWire(request.scope()),
              .rule = {.min_distance_m = request.min_distance_m(), .tolerance = FromWire(request.tolerance())},
              .ignore_locations = {request.ignore_locations().begin(), request.ignore_locations().end()}};
  if (request.has_speed_mps()) query.rule.speed_mps = request.speed_mps();
  if constexpr (requires { query.ignore_objects; })
    query.ignore_objects.assign(request.ignore_objects().begin(), request.ignore_objects().end());
  return query;
}

void AddSighting(const Sighting& sighting, v1::Sightings& out);
Sighting SightingAt(const v1::Sightings& sightings, int row);

// Calls row_at(index) for each row of columns with these lengths.
template <typename RowAt>
auto RowsOf(std::initializer_list<int> lengths, RowAt row_at) -> StatusOr<std::vector<decltype(row_at(0))>> {
  const auto [shortest, longest] = std::ranges::minmax(lengths);
  if (shortest != longest || shortest < 0)
    return Error(StatusCode::kInternal, "the server sent columns of different lengths");
  std::vector<decltype(row_at(0))> rows;
  rows.reserve(static_cast<size_t>(longest));
  for (int row = 0; row < longest; ++row) rows.push_back(row_at(row));
  return rows;
}

// Gives each row its leg, if there are any.
template <typename Row>
StatusOr<std::vector<Row>> WithLegs(StatusOr<std::vector<Row>> rows, const v1::RoadLegs& sent) {
  PAST_ASSIGN_OR_RETURN(const std::vector<RoadDistance> legs, FromWire(sent));
  for (size_t i = 0; rows.ok() && i < std::min(rows->size(), legs.size()); ++i) (*rows)[i].road = legs[i];
  return rows;
}

// -1 if its columns differ.
int LengthOf(const v1::Sightings& sightings);

}  // namespace past::wire
