// `stops`, `trips` and `flows`: where objects stayed, and how they moved in between.
#pragma once

#include "api/operation.h"
#include "model/trips.h"
#include "wire/area.h"

namespace past::api {

// The two fields are paths in the request.
inline void DeclareStopRule(Parameters& parameters, std::string_view radius, std::string_view min_stay,
                            StopRule& rule) {
  parameters.Add(radius, rule.radius_m, {"--radius", kDistance, "A stop's edges are this near to its first"});
  parameters.Add(min_stay, rule.min_stay, {"--min-stay", kDuration, "A stop lasts at least so long"});
}

inline void DeclareTripRule(Parameters& parameters, TripRule& rule) {
  parameters.Add(
      "trip.key", rule.key,
      {"--trip-key", "PROPERTY",
       "A trip is the edges that share this, or with `none` a stretch between stops and gaps (default: `trip` "
       "if a file of trips was loaded, else `none`)"});
  DeclareStopRule(parameters, "trip.stop.radius_m", "trip.stop.min_stay", rule.stop);
  parameters.Add("trip.min_gap", rule.min_gap,
                 {"--min-gap", kDuration, "A trip ends where edges are more than this apart"});
}

struct Stops {
  struct Request {
    std::string object;  // Empty is all.
    TimeRange range;
    StopRule rule;
    uint64_t limit = 0;
  };

  struct Row {
    std::string object;
    Micros arrival = 0;
    Micros departure = 0;
    Position position = kNoPosition;
    uint64_t edges = 0;

    Micros order_time() const { return arrival; }
    bool operator==(const Row&) const = default;
  };

  static constexpr About kAbout{kReads, "Stops", "stops", "Where an object stayed",
                                "past stops AB-12345 --min-stay 30m --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("object", query.object, {"OBJECT", "", "Only this object (default: all)"});
    DeclareStopRule(parameters, "stop.radius_m", "stop.min_stay", query.rule);
    parameters.AddLimit(query.limit);
    parameters.AddObjectProperties();
    parameters.AddQueryScope(query.range);
  }

  static Status Prepare(const Given& given, Request& query) { return CheckOptionalObject(given, query.object); }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("object", "objects", row.object);
    columns.Add("arrival", "arrivals_us", row.arrival);
    columns.Add("departure", "departures_us", row.departure);
    columns.AddPosition("", "", row.position);
    columns.Add("edges", "edges", row.edges);
    columns.Derive("seconds", "seconds", [&row] { return Seconds(row.departure - row.arrival); }).Decimals(6);
  }
};

struct Trips {
  struct Request {
    std::string object;  // Empty is all.
    TimeRange range;
    TripRule rule;
    uint64_t limit = 0;
  };

  struct Row {
    std::string object;
    Sighting from;
    Sighting to;
    double distance_m = 0;
    Micros order = 0;  // For paging: the departure, made distinct among the object's trips. Clients do not get it.

    Micros order_time() const { return order; }
  };

  static constexpr About kAbout{kReads, "Trips", "trips", "An object's journeys, from stop to stop",
                                "past trips AB-12345 --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("object", query.object, {"OBJECT", "", "Only this object (default: all)"});
    DeclareTripRule(parameters, query.rule);
    parameters.AddLimit(query.limit);
    parameters.AddObjectProperties();
    parameters.AddQueryScope(query.range);
  }

  static Status Prepare(const Given& given, Request& query) { return CheckOptionalObject(given, query.object); }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("object", "objects", row.object);
    columns.Add("from_time", "from.times_us", row.from.time);
    columns.Add("from_location", "from.locations", row.from.location);
    columns.Add("to_time", "to.times_us", row.to.time);
    columns.Add("to_location", "to.locations", row.to.location);
    columns.Add("distance_m", "distances_m", row.distance_m).Decimals(3);
    columns.Derive("seconds", "seconds", [&row] { return Seconds(row.to.time - row.from.time); }).Decimals(6);
    columns.AddPosition("from_", "from", row.from.position);
    columns.AddPosition("to_", "to", row.to.position);
  }
};

struct Flows {
  struct Request {
    TimeRange range;
    TripRule rule;
    std::vector<Area> zones;
    Micros interval = 0;  // 0 is all time together.
    uint64_t limit = 0;
  };

  struct Row {
    std::string from;
    std::string to;
    uint64_t trips = 0;
    double median_s = 0;
    Micros time = 0;

    bool operator==(const Row&) const = default;
  };

  static constexpr About kAbout{kReads, "Flows", "flows", "Trips by origin and destination",
                                "past flows --zones districts.geojson --interval 1h --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.fields.AddRecords("zones", query.zones);
    parameters.AddFlag(
        {"--zones", kGeoJson, "Count between these polygons, each named by its `name`, and not between locations"});
    parameters
        .Add("interval", query.interval,
             {"--interval", kDuration, "Count by the interval of departure; 0s is all time together"})
        .AbsentIs(0);
    DeclareTripRule(parameters, query.rule);
    parameters.AddLimit(query.limit);
    parameters.AddQueryScope(query.range);
  }

  static bool CountsDays(const Request& query) { return query.interval > 0 && query.interval % kDay == 0; }

  static void Declare(Columns& columns, Row& row, const Request& query) {
    columns.Add("from", "origins", row.from);
    columns.Add("to", "destinations", row.to);
    columns.Add("trips", "trips", row.trips);
    columns.Add("median_s", "medians_s", row.median_s).Decimals(6);
    columns.OnlyIf(query.interval != 0, "with --interval", [&] { columns.Add("time", "times_us", row.time); });
  }
};

}  // namespace past::api

namespace past::query {

class Planner;

// In query/trips.
Status FindStops(Planner& planner, const api::Stops::Request& query, const Sink<std::vector<api::Stops::Row>>& sink);
Status FindTrips(Planner& planner, const api::Trips::Request& query, const Sink<std::vector<api::Trips::Row>>& sink);
Status CountFlows(Planner& planner, const api::Flows::Request& query, const Sink<std::vector<api::Flows::Row>>& sink);

}  // namespace past::query
