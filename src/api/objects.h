// The operations that list and count what a graph has: its objects, its locations and its edges.
#pragma once

#include "api/operation.h"

namespace past::api {

struct FindObjects : Query<ObjectsQuery, ObjectSummary> {
  static constexpr About kAbout{kReads, "FindObjects", "objects", "The objects, or those whose keys match a pattern",
                                "past objects --match 'AB?12*' --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("pattern", query.pattern,
                   {"--match", "PATTERN", "? is any character, * any run of them, and [B8] one of those"});
    parameters.Add(
        "like", query.like,
        {"--like", "KEY", "Only keys like this one, the closest first; case, separators and look-alikes are ignored"});
    parameters.Add("edits", query.edits,
                   {"--edits", kCount, "With --like, how many characters may be wrong, missing or extra"});
    parameters.AddLimit(query.limit, "Only the first N; 0 is all");
    parameters.AddObjectProperties();
    parameters.AddQueryScope(query.range);
  }

  static Status Prepare(const Given& given, Request& query) {
    if (given("--like") && query.like.empty()) return BlameParameter(Invalid("it is empty; give a key"), "like");
    return given("--edits") && !given("--like") ? Invalid("{}", Advice("{edits} has no meaning without {like}"))
                                                : OkStatus();
  }

  static void Declare(Columns& columns, Row& row, const Request& query) {
    columns.Add("object", "objects", row.object);
    columns.Add("edges", "edges", row.edges);
    columns.Add("first_time", "first_times_us", row.first_time);
    columns.Add("last_time", "last_times_us", row.last_time);
    columns.OnlyIf(!query.like.empty(), "with --like", [&] { columns.Add("edits", "edits", row.edits); });
  }
};

struct Stats : Query<StatsQuery, GraphStats> {
  static constexpr About kAbout{kReads, "Stats", "stats", "Counts of edges, objects and locations, and bytes on disk",
                                "past stats --data store"};

  static void Declare(Parameters& parameters, Request& query) { parameters.AddQueryScope(query.range); }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("edges", "edges", row.edges);
    columns.Add("objects", "objects", row.objects);
    columns.Add("locations", "locations", row.locations);
    columns.Add("bytes", "bytes", row.bytes);
  }
};

struct Counts : Query<CountsQuery, CountRow> {
  static constexpr About kAbout{kReads, "Counts", "counts", "Edges and objects in each interval",
                                "past counts --interval 1h --by location --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters
        .Add("interval", query.interval,
             {"--interval", kDuration, "The length of each; whole days begin at midnight in --tz"})
        .AbsentIs(0);
    parameters.Add("by", query.by, {"--by", "NAME", "location, or a property (default: all edges together)"});
    parameters.AddLimit(query.limit);
    parameters.AddQueryScope(query.range);
  }

  static bool CountsDays(const Request& query) { return query.interval % kDay == 0; }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("time", "times_us", row.time);
    columns.fields.Add("keys", row.key);
    columns.Show("key", [&row] { return UnlessEmpty(row.key); });
    columns.Add("edges", "edges", row.edges);
    columns.Add("objects", "objects", row.objects);
  }
};

struct GetObjects : Query<std::vector<std::string>, std::string> {
  static constexpr About kAbout{{Right::kRead, Admission::kNone},
                                "GetObjects",
                                "object",
                                "An object's properties",
                                "past object AB-12345 --data store"};

  static void Declare(Parameters& parameters, Request& keys) {
    parameters.Add("keys", keys, {"KEY", "", "The objects' keys", kOneOrMore});
  }
  static void Declare(Columns& columns, Row& key) { columns.Show("object", key); }
};

struct ListLocations {
  using Row = LocationRow;
  static constexpr About kAbout{{Right::kRead, Admission::kNone},
                                "ListLocations",
                                "locations",
                                "The catalogue of locations",
                                "past locations --format geojson --data store"};

  static void Declare(Parameters& parameters, NoParameters& /*request*/) { parameters.AddZone(); }

  static void Declare(Columns& columns, Row& row) {
    columns.Show("location", row.key);
    columns.ShowPosition("", row.position);
    columns.Show("since", [&row] { return ValueIf(row.since != kFirstTime, row.since); });
  }
};

struct PutObjects {
  static constexpr About kAbout{{Right::kWrite, Admission::kNone}, "PutObjects"};
};

struct PutLocations {
  static constexpr About kAbout{{Right::kWrite, Admission::kNone}, "PutLocations"};
};

}  // namespace past::api
