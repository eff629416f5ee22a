// The part of traffic.h for what a client sends.
#include "base/text.h"
#include "wire/query_parts.h"
#include "wire/traffic.h"

namespace past::wire {
namespace {

constexpr size_t kPartBytes = size_t{1} << 20;
constexpr size_t kMeasurementBytes = 40;

// One that is absent is out of range.
Micros DepartureOf(const auto& request) { return request.has_depart() ? FromWire(request.depart()) : kEndOfTime; }

}  // namespace

size_t PartToWire(const Measurements& measurements, size_t first, v1::LoadTrafficRequest& out) {
  for (size_t bytes = 0; first < measurements.rows.size() && bytes < kPartBytes; ++first) {
    const Measurements::Row& row = measurements.rows[first];
    const std::string_view from = measurements.locations[row.from];
    const std::string_view to = measurements.locations[row.to];
    out.add_from(from.data(), from.size());
    out.add_to(to.data(), to.size());
    out.add_times_us(row.time);
    out.add_travels_s(row.travel_s);
    out.add_flows_per_h(row.flow_per_h);
    out.add_lengths_m(row.length_m);
    bytes += kMeasurementBytes + from.size() + to.size();
  }
  out.set_last(first == measurements.rows.size());
  return first;
}

Status AddPart(const v1::LoadTrafficRequest& part, Measurements& out) {
  const int rows = part.from_size();
  const auto fits = [&](int length) { return length == 0 || length == rows; };
  if (part.to_size() != rows || part.times_us_size() != rows || part.travels_s_size() != rows ||
      !fits(part.flows_per_h_size()) || !fits(part.lengths_m_size()))
    return Invalid("the columns have different lengths; only flows_per_h and lengths_m may be empty");
  for (int i = 0; i < rows; ++i) {
    out.rows.push_back({.from = out.locations.Intern(Trim(part.from(i))),
                        .to = out.locations.Intern(Trim(part.to(i))),
                        .time = part.times_us(i),
                        .travel_s = part.travels_s(i),
                        .flow_per_h = part.flows_per_h().empty() ? kNoAmount : part.flows_per_h(i),
                        .length_m = part.lengths_m().empty() ? kNoAmount : part.lengths_m(i)});
  }
  return OkStatus();
}

void ToWire(const LinksQuery& query, v1::TrafficLinksRequest& out) {
  RangeToWire(query.range, *out.mutable_scope());
  out.mutable_locations()->Add(query.locations.begin(), query.locations.end());
  out.set_overall(query.overall);
  out.set_limit(query.limit);
}

LinksQuery FromWire(const v1::TrafficLinksRequest& request) {
  return {.range = RangeFromWire(request.scope()),
          .locations = {request.locations().begin(), request.locations().end()},
          .overall = request.overall(),
          .limit = request.limit()};
}

void ToWire(const RouteQuery& query, v1::TrafficRouteRequest& out) {
  out.mutable_locations()->Add(query.locations.begin(), query.locations.end());
  ToWire(query.depart, *out.mutable_depart());
}

RouteQuery FromWire(const v1::TrafficRouteRequest& request) {
  return {.locations = {request.locations().begin(), request.locations().end()}, .depart = DepartureOf(request)};
}

void ToWire(const ArriveQuery& query, v1::TrafficArriveRequest& out) {
  out.set_source(query.source);
  ToWire(query.depart, *out.mutable_depart());
  out.set_partitions(query.partitions);
}

ArriveQuery FromWire(const v1::TrafficArriveRequest& request) {
  return {.source = request.source(), .depart = DepartureOf(request), .partitions = request.partitions()};
}

void ToWire(const JamsQuery& query, v1::TrafficJamsRequest& out) {
  RangeToWire(query.range, *out.mutable_scope());
  out.set_density_per_km(query.density_per_km);
  out.set_partitions(query.partitions);
  out.set_limit(query.limit);
}

JamsQuery FromWire(const v1::TrafficJamsRequest& request) {
  return {.range = RangeFromWire(request.scope()),
          .density_per_km = request.has_density_per_km() ? request.density_per_km() : kJamDensityPerKm,
          .partitions = request.partitions(),
          .limit = request.limit()};
}

void ToWire(const SpreadQuery& query, v1::SpreadRequest& out) {
  RangeToWire(query.range, *out.mutable_scope());
  out.mutable_objects()->Add(query.objects.begin(), query.objects.end());
  NearnessToWire(query.within, *out.mutable_within());
  out.set_hops(query.hops);
  out.set_limit(query.limit);
}

SpreadQuery FromWire(const v1::SpreadRequest& request) {
  return {.objects = {request.objects().begin(), request.objects().end()},
          .range = RangeFromWire(request.scope()),
          .within = NearnessFromWire(request.within()),
          .hops = request.hops(),
          .limit = request.limit()};
}

void ToWire(const CountsQuery& query, v1::CountsRequest& out) {
  RangeToWire(query.range, *out.mutable_scope());
  ToWire(query.interval, *out.mutable_interval());
  out.set_by(query.by);
  out.set_limit(query.limit);
}

CountsQuery FromWire(const v1::CountsRequest& request) {
  return {.range = RangeFromWire(request.scope()),
          .interval = FromWire(request.interval()),
          .by = request.by(),
          .limit = request.limit()};
}

}  // namespace past::wire
