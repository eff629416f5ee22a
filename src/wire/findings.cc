#include "wire/findings.h"

#include "wire/query_parts.h"

namespace past::wire {
namespace {

void SightingToWire(const Sighting& sighting, v1::Alert::Sighting& out) {
  ToWire(sighting.time, *out.mutable_time());
  if (sighting.position == kNoPosition) return;
  out.set_location(sighting.location);
  out.set_lat(UnitsToDegrees(sighting.position.lat));
  out.set_lon(UnitsToDegrees(sighting.position.lon));
}

Sighting SightingFromWire(const v1::Alert::Sighting& sighting) {
  return {.time = FromWire(sighting.time()),
          .location = sighting.location(),
          .position = PositionFromWire(sighting, 0).position};
}

}  // namespace

void ToWire(const HopRule& rule, v1::HopRule& out) {
  ToWire(rule.interval, *out.mutable_interval());
  ToWire(rule.max_gap, *out.mutable_max_gap());
  out.set_max_speed_mps(rule.max_speed_mps);
}

HopRule FromWire(const v1::HopRule& rule) {
  HopRule read;
  if (rule.has_interval()) read.interval = FromWire(rule.interval());
  if (rule.has_max_gap()) read.max_gap = FromWire(rule.max_gap());
  if (rule.has_max_speed_mps()) read.max_speed_mps = rule.max_speed_mps();
  return read;
}

void ToWire(const ObjectsQuery& query, v1::FindObjectsRequest& out) {
  RangeToWire(query.range, *out.mutable_scope());
  out.set_pattern(query.pattern);
  out.set_limit(query.limit);
}

StatusOr<ObjectsQuery> FromWire(const v1::FindObjectsRequest& request) {
  return ObjectsQuery{.pattern = request.pattern(), .range = RangeFromWire(request.scope()), .limit = request.limit()};
}

void ToWire(const MeetingsQuery& query, v1::MeetingsRequest& out) {
  RangeToWire(query.range, *out.mutable_scope());
  out.set_object(query.object);
  out.set_other(query.other);
  out.set_limit(query.limit);
  out.set_plan(PlanToWire(query.plan));
  NearnessToWire(query.within, *out.mutable_within());
}

StatusOr<MeetingsQuery> FromWire(const v1::MeetingsRequest& request) {
  MeetingsQuery query{request.object(), request.other(), RangeFromWire(request.scope())};
  PAST_ASSIGN_OR_RETURN(query.plan, PlanFromWire(request.plan()));
  query.within = NearnessFromWire(request.within());
  query.limit = request.limit();
  return query;
}

void ToWire(const EvidenceQuery& query, v1::EvidenceRequest& out) {
  SearchToWire(query, out);
  out.set_distance(DistanceToWire(query.rule.by_road));
  out.set_object(query.object);
  out.set_plan(PlanToWire(query.plan));
  out.set_limit(query.limit);
}

StatusOr<EvidenceQuery> FromWire(const v1::EvidenceRequest& request) {
  auto query = SearchFromWire<EvidenceQuery>(request);
  PAST_ASSIGN_OR_RETURN(query.rule.by_road, IsByRoad(request.distance()));
  PAST_ASSIGN_OR_RETURN(query.plan, PlanFromWire(request.plan()));
  query.object = request.object();
  query.limit = request.limit();
  return query;
}

void ToWire(const BlameQuery& query, v1::BlameRequest& out) {
  SearchToWire(query, out);
  out.set_distance(DistanceToWire(query.rule.by_road));
  out.set_plan(PlanToWire(query.plan));
  out.set_limit(query.limit);
}

StatusOr<BlameQuery> FromWire(const v1::BlameRequest& request) {
  auto query = SearchFromWire<BlameQuery>(request);
  PAST_ASSIGN_OR_RETURN(query.rule.by_road, IsByRoad(request.distance()));
  PAST_ASSIGN_OR_RETURN(query.plan, PlanFromWire(request.plan()));
  if (request.has_limit()) query.limit = request.limit();
  return query;
}

void ToWire(const WatchQuery& query, v1::WatchRequest& out) {
  SearchToWire(query, out);
  out.mutable_objects()->Add(query.objects.begin(), query.objects.end());
  out.mutable_locations()->Add(query.locations.begin(), query.locations.end());
  out.set_clones(query.clones);
  out.set_cursor(query.cursor);
  if (query.duration) ToWire(*query.duration, *out.mutable_duration());
  if (!query.jams) return;
  out.set_jams(true);
  ToWire(query.hop_rule, *out.mutable_hop_rule());
  out.set_density_per_km(query.density_per_km);
}

WatchQuery FromWire(const v1::WatchRequest& request) {
  auto query = SearchFromWire<WatchQuery>(request);
  query.objects.assign(request.objects().begin(), request.objects().end());
  query.locations.assign(request.locations().begin(), request.locations().end());
  query.clones = request.clones();
  query.cursor = request.cursor();
  if (request.has_duration()) query.duration = FromWire(request.duration());
  query.jams = request.jams();
  query.hop_rule = FromWire(request.hop_rule());
  if (request.has_density_per_km()) query.density_per_km = request.density_per_km();
  return query;
}

void ToWire(const ObjectSummary& summary, v1::FindObjectsResponse& out) {
  out.add_objects(summary.object);
  out.add_edges(summary.edges);
  out.add_first_times_us(summary.first_time);
  out.add_last_times_us(summary.last_time);
}

StatusOr<std::vector<ObjectSummary>> FromWire(const v1::FindObjectsResponse& response) {
  return RowsOf(
      {response.objects_size(), response.edges_size(), response.first_times_us_size(), response.last_times_us_size()},
      [&](int row) {
        return ObjectSummary{response.objects(row), response.edges(row), response.first_times_us(row),
                             response.last_times_us(row)};
      });
}

void ToWire(const Meeting& meeting, v1::MeetingsResponse& out) {
  AddSighting(meeting.own, *out.mutable_own());
  AddSighting(meeting.other, *out.mutable_other());
  out.add_distances_m(meeting.distance_m());
}

StatusOr<std::vector<Meeting>> FromWire(const v1::MeetingsResponse& response) {
  return RowsOf({LengthOf(response.own()), LengthOf(response.other())},
                [&](int row) { return Meeting{SightingAt(response.own(), row), SightingAt(response.other(), row)}; });
}

void ToWire(const ImpossiblePair& pair, v1::EvidenceResponse& out) {
  AddSighting(pair.from, *out.mutable_from());
  AddSighting(pair.to, *out.mutable_to());
  out.add_distances_m(pair.distance_m());
  out.add_independent(pair.independent);
  if (pair.road) AddLegs({&*pair.road, 1}, *out.mutable_legs());
}

StatusOr<std::vector<ImpossiblePair>> FromWire(const v1::EvidenceResponse& response) {
  auto rows = RowsOf({LengthOf(response.from()), LengthOf(response.to()), response.independent_size()}, [&](int row) {
    return ImpossiblePair{SightingAt(response.from(), row), SightingAt(response.to(), row), response.independent(row)};
  });
  return WithLegs(std::move(rows), response.legs());
}

void ToWire(const BlamedLocation& location, v1::BlameResponse& out) {
  out.add_locations(location.location);
  out.add_clones(location.clones);
  out.add_blamed(location.blamed);
  out.add_edges(location.edges);
  out.add_ratios(location.ratio);
  out.add_suspicious(location.suspicious);
  out.add_lats(UnitsToDegrees(location.position.lat));
  out.add_lons(UnitsToDegrees(location.position.lon));
}

StatusOr<std::vector<BlamedLocation>> FromWire(const v1::BlameResponse& response) {
  return RowsOf({response.locations_size(), response.clones_size(), response.blamed_size(), response.edges_size(),
                 response.ratios_size(), response.suspicious_size(), response.lats_size(), response.lons_size()},
                [&](int row) {
                  return BlamedLocation{
                      .location = response.locations(row),
                      .clones = response.clones(row),
                      .blamed = response.blamed(row),
                      .edges = response.edges(row),
                      .ratio = response.ratios(row),
                      .suspicious = response.suspicious(row),
                      .position = PositionFromWire(response.lats(row), response.lons(row), 0).position};
                });
}

void ToWire(const Alert& alert, v1::Alert& out) {
  out.set_kind(static_cast<v1::Alert::Kind>(alert.kind));  // The two enums have the same numbers.
  out.set_object(alert.object);
  if (alert.kind != Alert::Kind::kSighting) SightingToWire(alert.from, *out.mutable_from());
  SightingToWire(alert.to, *out.mutable_to());
  if (alert.kind == Alert::Kind::kClone) out.set_distance_m(DistanceM(alert.from.position, alert.to.position));
  out.set_missed(alert.missed);
  out.set_density_per_km(alert.density_per_km);
  out.set_green_change(alert.green_change);
}

Alerts FromWire(const v1::WatchResponse& response) {
  Alerts read{.cursor = response.cursor()};
  for (const v1::Alert& alert : response.alerts()) {
    read.alerts.push_back({.kind = static_cast<Alert::Kind>(alert.kind()),
                           .object = alert.object(),
                           .from = SightingFromWire(alert.from()),
                           .to = SightingFromWire(alert.to()),
                           .missed = alert.missed(),
                           .density_per_km = alert.density_per_km(),
                           .green_change = alert.green_change()});
  }
  return read;
}

}  // namespace past::wire
