// The part of traffic.h for what a server sends.
#include "wire/query_parts.h"
#include "wire/traffic.h"

namespace past::wire {

void AddPlace(const Place& place, v1::Places& out) {
  out.add_locations(place.location);
  const bool known = place.position != kNoPosition;
  out.add_lats(known ? UnitsToDegrees(place.position.lat) : kNoAmount);
  out.add_lons(known ? UnitsToDegrees(place.position.lon) : kNoAmount);
}

Place PlaceAt(const v1::Places& places, int row) {
  return {places.locations(row), PositionFromWire(places.lats(row), places.lons(row), 0).position};
}

int LengthOf(const v1::Places& places) {
  const int rows = places.locations_size();
  return places.lats_size() == rows && places.lons_size() == rows ? rows : -1;
}

void ToWire(const TrafficSummary& summary, v1::TrafficSummary& out) {
  if (!summary.measured) ToWire(summary.rule, *out.mutable_rule());
  ToWire(summary.rule.interval, *out.mutable_rule()->mutable_interval());
  out.set_measured(summary.measured);
  out.set_locations(summary.locations);
  out.set_links(summary.links);
  out.set_rows(summary.rows);
  if (summary.rows > 0) {
    ToWire(summary.first, *out.mutable_first());
    ToWire(summary.last, *out.mutable_last());
  }
  out.set_pages(summary.pages);
  out.set_lagrangian_ratio(summary.lagrangian_ratio);
  out.set_bytes(summary.bytes);
}

TrafficSummary FromWire(const v1::TrafficSummary& summary) {
  return {.rule = FromWire(summary.rule()),
          .measured = summary.measured(),
          .locations = summary.locations(),
          .links = summary.links(),
          .rows = summary.rows(),
          .first = FromWire(summary.first()),
          .last = FromWire(summary.last()),
          .pages = summary.pages(),
          .lagrangian_ratio = summary.lagrangian_ratio(),
          .bytes = summary.bytes()};
}

void ToWire(const BuiltTraffic& built, v1::BuildTrafficResponse& out) {
  ToWire(built.summary, *out.mutable_summary());
  out.set_intervals(built.intervals);
  out.set_hops(built.hops);
}

BuiltTraffic FromWire(const v1::BuildTrafficResponse& response) {
  return {.summary = FromWire(response.summary()), .intervals = response.intervals(), .hops = response.hops()};
}

void ToWire(const LoadedTraffic& loaded, v1::LoadTrafficResponse& out) {
  ToWire(loaded.summary, *out.mutable_summary());
  out.set_expired(loaded.expired);
  out.set_replaced(loaded.replaced);
}

LoadedTraffic FromWire(const v1::LoadTrafficResponse& response) {
  return {.summary = FromWire(response.summary()), .expired = response.expired(), .replaced = response.replaced()};
}

void ToWire(const LinkRow& row, v1::TrafficLinksResponse& out) {
  AddPlace(row.from, *out.mutable_from());
  AddPlace(row.to, *out.mutable_to());
  out.add_times_us(row.time);
  out.add_flows_per_h(row.traffic.flow_per_h);
  out.add_speeds_kmh(row.traffic.speed_kmh());
  out.add_densities_per_km(row.traffic.density_per_km());
  out.add_travels_s(row.traffic.travel_s);
  out.add_lengths_m(row.traffic.length_m);
}

StatusOr<std::vector<LinkRow>> FromWire(const v1::TrafficLinksResponse& response) {
  return RowsOf({LengthOf(response.from()), LengthOf(response.to()), response.times_us_size(),
                 response.flows_per_h_size(), response.travels_s_size(), response.lengths_m_size()},
                [&](int row) {
                  return LinkRow{
                      .from = PlaceAt(response.from(), row),
                      .to = PlaceAt(response.to(), row),
                      .time = response.times_us(row),
                      .traffic = {response.flows_per_h(row), response.travels_s(row), response.lengths_m(row)}};
                });
}

void ToWire(const Arrival& row, v1::TrafficRouteResponse& out) {
  AddPlace(row.place, *out.mutable_places());
  out.add_arrivals_us(row.time);
}

StatusOr<std::vector<Arrival>> FromWire(const v1::TrafficRouteResponse& response) {
  return RowsOf({LengthOf(response.places()), response.arrivals_us_size()},
                [&](int row) { return Arrival{PlaceAt(response.places(), row), response.arrivals_us(row)}; });
}

void ToWire(const Arrival& row, v1::TrafficArriveResponse& out) {
  AddPlace(row.place, *out.mutable_places());
  out.add_arrivals_us(row.time);
  out.add_vias(row.via);
}

StatusOr<std::vector<Arrival>> FromWire(const v1::TrafficArriveResponse& response) {
  return RowsOf({LengthOf(response.places()), response.arrivals_us_size(), response.vias_size()}, [&](int row) {
    return Arrival{PlaceAt(response.places(), row), response.arrivals_us(row), response.vias(row)};
  });
}

void ToWire(const JamRow& row, v1::TrafficJamsResponse& out) {
  out.add_times_us(row.time);
  out.add_jams(row.jam);
  AddPlace(row.from, *out.mutable_from());
  AddPlace(row.to, *out.mutable_to());
  out.add_densities_per_km(row.density_per_km);
  out.add_feeders(row.feeder);
  out.add_green_changes(row.green_change);
}

StatusOr<std::vector<JamRow>> FromWire(const v1::TrafficJamsResponse& response) {
  return RowsOf({response.times_us_size(), response.jams_size(), LengthOf(response.from()), LengthOf(response.to()),
                 response.densities_per_km_size(), response.feeders_size(), response.green_changes_size()},
                [&](int row) {
                  return JamRow{.time = response.times_us(row),
                                .jam = response.jams(row),
                                .from = PlaceAt(response.from(), row),
                                .to = PlaceAt(response.to(), row),
                                .density_per_km = response.densities_per_km(row),
                                .feeder = response.feeders(row),
                                .green_change = response.green_changes(row)};
                });
}

void ToWire(const Exposure& row, v1::SpreadResponse& out) {
  out.add_objects(row.object);
  AddSighting(row.sighting, *out.mutable_sightings());
  out.add_vias(row.via);
  out.add_hops(row.hops);
}

StatusOr<std::vector<Exposure>> FromWire(const v1::SpreadResponse& response) {
  return RowsOf({response.objects_size(), LengthOf(response.sightings()), response.vias_size(), response.hops_size()},
                [&](int row) {
                  return Exposure{response.objects(row), SightingAt(response.sightings(), row), response.vias(row),
                                  response.hops(row)};
                });
}

void ToWire(const CountRow& row, v1::CountsResponse& out) {
  out.add_times_us(row.time);
  out.add_keys(row.key);
  out.add_edges(row.edges);
  out.add_objects(row.objects);
}

StatusOr<std::vector<CountRow>> FromWire(const v1::CountsResponse& response) {
  return RowsOf(
      {response.times_us_size(), response.keys_size(), response.edges_size(), response.objects_size()}, [&](int row) {
        return CountRow{response.times_us(row), response.keys(row), response.edges(row), response.objects(row)};
      });
}

}  // namespace past::wire
