// `convoys`, `encounters` and `scenes`, which find suspects, and `report`, which sums one up.
#pragma once

#include "api/trips.h"
#include "model/scene.h"

namespace past::wire {

inline void Bind(Fields& fields, Scene& value) {
  fields.Add("location", value.location);
  fields.Add("", value.centre);
  fields.Add("radius_m", value.radius_m);
  fields.Nest("area", value.area);
  fields.AddRange("from", "to", value.range);
}

}  // namespace past::wire

namespace past::api {

struct Convoys {
  struct Request {
    TimeRange range;
    Nearness within;
    uint64_t min_places = 4;
    uint64_t min_days = 1;
    uint64_t limit = 100;
    bool groups = false;
  };

  struct Row {
    std::string object;
    std::string other;
    uint64_t similarity = 0;
    uint64_t places = 0;
    uint64_t days = 0;
    uint64_t group = 0;  // These two only with `groups`.
    uint64_t size = 0;

    bool operator==(const Row&) const = default;
  };

  static constexpr About kAbout{kReads, "Convoys", "convoys", "Who travels together, among all objects",
                                "past convoys --within-time 1m --min-days 3 --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.AddNearness(query.within);
    parameters.Add("min_places", query.min_places,
                   {"--min-places", kCount, "Only pairs that met at so many locations"});
    parameters.Add("min_days", query.min_days, {"--min-days", kCount, "Only pairs that met on so many days"});
    parameters.Add("groups", query.groups,
                   {"--groups", kSwitch, "Join the listed pairs that share an object into groups"});
    parameters.AddLimit(query.limit, "Only the best N pairs; 0 is all");
    parameters.AddObjectProperties();
    parameters.AddQueryScope(query.range);
  }

  static bool CountsDays(const Request& /*query*/) { return true; }

  static void Declare(Columns& columns, Row& row, const Request& query) {
    columns.Add("object", "objects", row.object);
    columns.Add("other", "others", row.other);
    columns.Add("similarity", "similarities", row.similarity);
    columns.Add("places", "places", row.places);
    columns.Add("days", "days", row.days);
    columns.OnlyIf(query.groups, "with --groups", [&] {
      columns.Add("group", "groups", row.group);
      columns.Add("size", "sizes", row.size);
    });
  }
};

struct Encounters {
  struct Request {
    std::string object;  // Empty is all.
    TimeRange range;
    Nearness within{.time = 5 * kMinute};
    Micros min_duration = 10 * kMinute;
    Micros max_gap = 15 * kMinute;
    uint64_t limit = 0;
  };

  struct Row {
    std::string object;
    std::string other;
    Micros start = 0;
    Micros end = 0;
    Position position = kNoPosition;

    bool operator==(const Row&) const = default;
  };

  static constexpr About kAbout{kReads, "Encounters", "encounters",
                                "Each unbroken time that two objects spent together",
                                "past encounters --min-duration 30m --within-distance 200m --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("object", query.object, {"OBJECT", "", "Only this object's (default: all)"});
    parameters.Add("min_duration", query.min_duration, {"--min-duration", kDuration, "Only those that last so long"});
    parameters.AddNearness(query.within);
    parameters.Add("max_gap", query.max_gap, {"--max-gap", kDuration, "One ends if neither object is seen for longer"});
    parameters.AddLimit(query.limit);
    parameters.AddObjectProperties();
    parameters.AddQueryScope(query.range);
  }

  static Status Prepare(const Given& given, Request& query) { return CheckOptionalObject(given, query.object); }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("object", "objects", row.object);
    columns.Add("other", "others", row.other);
    columns.Add("start", "starts_us", row.start);
    columns.Add("end", "ends_us", row.end);
    columns.AddPosition("", "", row.position);
    columns.Derive("seconds", "seconds", [&row] { return Seconds(row.end - row.start); }).Decimals(6);
  }
};

struct Scenes {
  struct Request {
    std::vector<Scene> scenes;
    TimeRange range;
    uint64_t at_least = 0;  // 0 is all of them.
    uint64_t limit = 0;
  };

  struct Row {
    std::string object;
    uint64_t scenes = 0;

    bool operator==(const Row&) const = default;
  };

  static constexpr About kAbout{kReads, "Scenes", "scenes", "Who was at several places, each at its time",
                                "past scenes burglaries.csv --at-least 3 --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.fields.AddRecords("scenes", query.scenes);
    parameters.AddFlag(
        {"FILE", "", "Rows of lat,lon,radius_m,from,to or location,from,to; or GeoJSON polygons with `from` and `to`"});
    parameters.AddFlag({"--scene", "SCENE", "One such row, or such GeoJSON, as text; repeatable", kAny});
    parameters.Add("at_least", query.at_least,
                   {"--at-least", kCount, "Only objects that were at so many (default: all)"});
    parameters.AddLimit(query.limit);
    parameters.AddObjectProperties();
    parameters.AddQueryScope(query.range);
  }

  static Status Prepare(const Given& given, Request& query) {
    if (!given("--at-least") || query.at_least > 0) return OkStatus();
    return BlameParameter(Invalid("give at least 1, or leave it out for all scenes"), "at-least");
  }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("object", "objects", row.object);
    columns.Add("scenes", "scenes", row.scenes);
  }
};

struct Report {
  struct Request {
    std::string object;
    TimeRange range;
    StopRule stop;
    Nearness within{.time = 5 * kMinute};
    CloneRule rule;
    std::vector<std::string> ignore_locations;
    std::vector<std::string> properties;  // None is all.
  };

  static constexpr About kAbout{kReads, "Report", "report", "One HTML file about an object, which opens offline",
                                "past report AB-12345 --tz Europe/Paris --output AB-12345.html --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("object", query.object, {"OBJECT", "", "The object's key", kRequired});
    parameters.AddFlag(
        {"--output", kFile, "Write the page here (default: standard output, unless that is a terminal)"});
    DeclareStopRule(parameters, "stop.radius_m", "stop.min_stay", query.stop);
    parameters.AddNearness(query.within);
    parameters.AddCloneRule(query.rule, query.ignore_locations);
    parameters.Add("properties", query.properties,
                   {"--with", "NAME,...", "The properties to show beside the evidence, or `none` (default: all)"});
    parameters.AddQueryScope(query.range);
  }

  static bool CountsDays(const Request& /*query*/) { return true; }
};

}  // namespace past::api

namespace past::query {

// In query/pairs and query/scenes.
Status FindConvoys(Planner& planner, const api::Convoys::Request& query,
                   const Sink<std::vector<api::Convoys::Row>>& sink);
Status FindEncounters(Planner& planner, const api::Encounters::Request& query,
                      const Sink<std::vector<api::Encounters::Row>>& sink);
Status MatchScenes(Planner& planner, const api::Scenes::Request& query,
                   const Sink<std::vector<api::Scenes::Row>>& sink);

}  // namespace past::query
