// The operations on the traffic series of a graph.
#pragma once

#include "api/operation.h"

namespace past::api {

inline void ShowTrafficSummary(Columns& columns, const TrafficSummary& series) {
  columns.Show("source", [&] { return std::string_view(series.measured ? "measured" : "derived"); });
  columns.Show("interval_s", [&] { return Seconds(series.rule.interval); }).Decimals(6);
  columns.Show("max_gap_s", [&] { return ValueIf(!series.measured, Seconds(series.rule.max_gap)); }).Decimals(6);
  columns.Show("max_speed_kmh", [&] { return ValueIf(!series.measured, series.rule.max_speed_mps * 3.6); }).Decimals(6);
  columns.Show("locations", series.locations);
  columns.Show("links", series.links);
  columns.Show("rows", series.rows);
  columns.Show("first_time", [&] { return ValueIf(series.rows > 0, series.first); });
  columns.Show("last_time", [&] { return ValueIf(series.rows > 0, series.last); });
  columns.Show("pages", series.pages);
  columns.Show("lagrangian_ratio", [&] { return ValueIf(series.rows > 0, series.lagrangian_ratio); }).Decimals(4);
  columns.Show("bytes", series.bytes);
  columns.Show("partitions", series.partitions);
  columns.Show("trained", [&] { return YesOrNo(series.trained); });
  columns.Show("where", [&] { return fmt::format("{}", fmt::join(series.rule.where, " and ")); });
  columns.Show("trip_key", series.rule.trip_key);
}

inline void DeclareIntervalRange(Parameters& parameters, TimeRange& range) {
  parameters.fields.AddRange("scope.from", "scope.to", range);
  parameters.AddRangeFlags(range, "Only intervals that begin from this date, time or age on",
                           "Only intervals that begin before this");
  parameters.AddZone("The zone of --from, --to and --local-time (default: UTC)");
  parameters.AddDeadline();
}

// One that is absent is out of range.
inline void DeclareDeparture(Parameters& parameters, Micros& depart) {
  parameters.Add("depart", depart, {"--depart", kTime, "When it sets out", kRequired}).AbsentIs(kEndOfTime);
  parameters.AddZone("The zone of --depart and --local-time (default: UTC)");
  parameters.AddDeadline();
}

inline void DeclarePartitions(Parameters& parameters, uint32_t& partitions) {
  parameters.Add("partitions", partitions,
                 {"--partitions", kCount, "Each worker computes so many side by side (default: one for each core)"});
}

struct BuildTraffic {
  struct Request {
    HopRule rule;
    bool full = false;
  };
  using Row = BuiltTraffic;
  static constexpr About kAbout{{Right::kWrite},
                                "BuildTraffic",
                                "traffic build",
                                "Derive links and their traffic from the edges, and keep them up to date",
                                "past traffic build --interval 15m --data store"};

  static void Declare(Parameters& parameters, Request& request) {
    parameters.AddHopRule("rule", request.rule);
    parameters.Add("where", request.rule.where,
                   {"--where", "CONDITION", "Only edges that meet this, such as type=bus; repeatable", kAny});
    parameters.Add("trip_key", request.rule.trip_key,
                   {"--trip-key", "PROPERTY", "Only edges with the same value of this make a hop"});
    parameters.Add("full", request.full,
                   {"--full", kSwitch, "Derive every interval, and not only those that have changed"});
  }

  static void Declare(Columns& columns, Row& built) {
    Bind(columns.fields, built);
    ShowTrafficSummary(columns, built.summary);
  }
};

// Its command also has the flags for reading files.
struct LoadTraffic {
  struct Request {
    Micros interval = HopRule().interval;
  };
  using Row = TrafficSummary;
  static constexpr About kAbout{{Right::kWrite},
                                "LoadTraffic",
                                "traffic load",
                                "Store measured travel times, or the speeds at point sensors",
                                "past traffic load speeds.csv --data store",
                                kBulky};

  static void Declare(Parameters& parameters, Request& request) {
    parameters.AddFlag(
        {"FILE", "", "With from,to,time,travel_s or location,time,speed_kmh; - is standard input", kOneOrMore});
    parameters.Add("interval", request.interval,
                   {"--interval", kDuration, "Traffic is summed over intervals of this length"});
  }

  static void Declare(Columns& columns, Row& series) { ShowTrafficSummary(columns, series); }
};

struct GetTraffic {
  using Row = TrafficSummary;
  static constexpr About kAbout{kReads, "GetTraffic", "traffic info", "Describe the graph's traffic",
                                "past traffic info --data store"};

  static void Declare(Parameters& parameters, NoParameters& /*request*/) { parameters.AddZone(); }

  static void Declare(Columns& columns, Row& series) {
    columns.fields.Nest("summary", series);
    ShowTrafficSummary(columns, series);
  }
};

struct DropTraffic {
  static constexpr About kAbout{
      {Right::kAdmin}, "DropTraffic", "traffic drop", "Remove the graph's traffic", "past traffic drop --data store"};
};

struct TrafficLinks : Query<LinksQuery, LinkRow> {
  static constexpr About kAbout{kReads, "TrafficLinks", "traffic links",
                                "Flow, speed, density and travel time, by link and interval",
                                "past traffic links --from 2024-05-01T08:00 --to 2024-05-01T09:00 --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("locations", query.locations,
                   {"--location", "KEY", "Only links that begin or end here; repeatable", kAny});
    parameters.Add("overall", query.overall,
                   {"--overall", kSwitch, "One row for each link, with its means from its first interval on"});
    parameters.AddLimit(query.limit);
    DeclareIntervalRange(parameters, query.range);
  }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("from", "from.locations", row.from.location);
    columns.Add("to", "to.locations", row.to.location);
    columns.Add("time", "times_us", row.time);
    columns.Add("flow_per_h", "flows_per_h", row.traffic.flow_per_h).Decimals(6);
    columns.Add("speed_kmh", "speeds_kmh", row.traffic.reported_kmh).Decimals(6);
    columns.Derive("density_per_km", "densities_per_km", [&row] { return row.traffic.density_per_km(); }).Decimals(6);
    columns.Add("travel_s", "travels_s", row.traffic.travel_s).Decimals(6);
    columns.Add("length_m", "lengths_m", row.traffic.length_m).Decimals(3);
    columns.AddPosition("from_", "from", row.from.position);
    columns.AddPosition("to_", "to", row.to.position);
    columns.Add("count", "counts", row.count).Decimals(0);
    columns.Add("median_s", "medians_s", row.median_s).Decimals(6);
    columns.Add("p85_s", "p85s_s", row.p85_s).Decimals(6);
  }
};

struct TrafficRoute : Query<RouteQuery, Arrival> {
  static constexpr About kAbout{kReads, "TrafficRoute", "traffic route", "When a vehicle passes each of some locations",
                                "past traffic route cam-1 cam-2 cam-3 --depart 2024-05-01T08:00 --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("locations", query.locations, {"KEY", "", "The locations, in order", kOneOrMore});
    parameters.AddFlag({"--explain", kSwitch, "Show on standard error how many pages were read"});
    DeclareDeparture(parameters, query.depart);
  }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("location", "places.locations", row.place.location);
    columns.Add("arrival", "arrivals_us", row.time);
    columns.AddPosition("", "places", row.place.position);
    columns.fields.Add("bases", row.basis);
    columns.Show("basis", [&row] { return UnlessEmpty(row.basis); });
  }
};

struct TrafficArrive : Query<ArriveQuery, Arrival> {
  static constexpr About kAbout{kReads, "TrafficArrive", "traffic arrive", "How soon each location can be reached",
                                "past traffic arrive --source cam-1 --depart 2024-05-01T08:00 --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("source", query.source, {"--source", "KEY", "The location that it sets out from", kRequired});
    DeclarePartitions(parameters, query.partitions);
    DeclareDeparture(parameters, query.depart);
  }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("location", "places.locations", row.place.location);
    columns.Add("arrival", "arrivals_us", row.time);
    columns.fields.Add("vias", row.via);
    columns.Show("via", [&row] { return UnlessEmpty(row.via); });
    columns.AddPosition("", "places", row.place.position);
    columns.fields.Add("bases", row.basis);
    columns.Show("basis", [&row] { return UnlessEmpty(row.basis); });
  }
};

struct TrafficJams : Query<JamsQuery, JamRow> {
  static constexpr About kAbout{kReads, "TrafficJams", "traffic jams",
                                "Congested links, their feeders, and advice for the signals",
                                "past traffic jams --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add(
        "density_per_km", query.density_per_km,
        {"--density", kDensity, "A link with more vehicles a kilometre is congested (default: learned for each link)"});
    DeclarePartitions(parameters, query.partitions);
    parameters.AddLimit(query.limit);
    DeclareIntervalRange(parameters, query.range);
  }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("time", "times_us", row.time);
    columns.Add("jam", "jams", row.jam);
    columns.Add("from", "from.locations", row.from.location);
    columns.Add("to", "to.locations", row.to.location);
    columns.Add("density_per_km", "densities_per_km", row.density_per_km).Decimals(6);
    columns.fields.Add("feeders", row.feeder);
    columns.Show("role", [&row] { return std::string_view(row.feeder ? "feeder" : "congested"); });
    columns.Add("green_change", "green_changes", row.green_change).Decimals(6);
    columns.AddPosition("from_", "from", row.from.position);
    columns.AddPosition("to_", "to", row.to.position);
    columns.fields.Add("grades", row.grade);
    columns.Show("grade", [&row] { return UnlessEmpty(row.grade); });
    columns.Add("speed_kmh", "speeds_kmh", row.speed_kmh).Decimals(6);
    columns.Add("free_flow_kmh", "free_flows_kmh", row.free_flow_kmh).Decimals(1);
  }
};

}  // namespace past::api
