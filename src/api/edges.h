// The operations that store edges, or that answer with edges.
#pragma once

#include "api/operation.h"

namespace past::api {

// The columns of an answer of edges. They are written a batch at a time, so these only describe them.
inline void DeclareEdgeColumns(Columns& columns, Edge& edge) {
  columns.Show("object", edge.object);
  columns.Show("time", edge.time);
  columns.Show("location", edge.location);
  columns.ShowPosition("", edge.position.emplace());
}

struct Trace : Query<TraceQuery, Edge> {
  static constexpr About kAbout{kReads, "Trace", "trace", "Where an object has been, oldest first",
                                "past trace AB-12345 --from 7d --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("object", query.object, {"OBJECT", "", "The object's key", kRequired});
    parameters.Add("newest_first", query.newest_first, {"--newest-first", kSwitch, "In the reverse order"});
    parameters.AddLimit(query.limit);
    parameters.AddEdgeProperties(query.with);
    parameters.AddPlan(query.plan);
    parameters.AddDistanceKind(query.by_road);
    parameters.AddQueryScope(query.range);
  }

  static void Declare(Columns& columns, Row& edge, const Request& query) {
    DeclareEdgeColumns(columns, edge);
    columns.OnlyIf(query.by_road, "with --distance road", [&] {
      columns.Show("distance_m", [] { return 0.0; });
      columns.Show("total_m", [] { return 0.0; });
      columns.Show("route", [] { return Route::kRoad; });
    });
  }
};

struct Latest : Query<LatestQuery, Edge> {
  static constexpr About kAbout{kReads, "Latest", "latest", "The newest edge of each object",
                                "past latest AB-12345 CD-67890 --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("objects", query.objects, {"OBJECT", "", "The objects' keys", kOneOrMore});
    parameters.AddEdgeProperties(query.with);
    parameters.AddQueryScope(query.range);
  }

  static void Declare(Columns& columns, Row& edge) { DeclareEdgeColumns(columns, edge); }
};

struct Visits : Query<VisitsQuery, Edge> {
  static constexpr About kAbout{kReads, "Visits", "visits",
                                "The edges at some locations or near a position, oldest first",
                                "past visits --near 48.8584,2.2945 --radius 300m --from 2024-06-01 --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    const bool near = query.near.has_value();
    parameters.fields.Add("location", query.location).SentIf(!near);
    parameters.Add("locations", query.locations, {"--location", "KEY", "The location's key; repeatable", kAny});
    parameters.Add("near", query.near, {"--near", kPosition, "A position, in degrees"}).SentIf(near);
    parameters.Add("near.radius_m", query.radius_m, {"--radius", kDistance, "How near"}).SentIf(near);
    parameters.AddLimit(query.limit);
    parameters.AddEdgeProperties(query.with);
    parameters.AddQueryScope(query.range);
  }

  static Status Prepare(const Given& given, Request& /*query*/) {
    if (given("--location") == given("--near"))
      return Invalid("{}", Advice("give either {location} KEY or {near} LAT,LON"));
    if (given("--radius") && !given("--near"))
      return Invalid("{}", Advice("{radius} goes with {near}, not with {location}"));
    return OkStatus();
  }

  static void Declare(Columns& columns, Row& edge) { DeclareEdgeColumns(columns, edge); }
};

struct Export : Query<ExportQuery, Edge> {
  static constexpr About kAbout{kReads, "Export", "export", "Every edge with all properties, in any order",
                                "past export --format json --data store > edges.jsonl"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.fields.Add("packed", parameters.scope.packed);
    parameters.fields.Add("arrow", parameters.scope.arrow);
    parameters.AddFlag({"--with", "NAME,...", "Has no effect: an export has all properties"});
    parameters.AddQueryScope(query.range);
  }

  static void Declare(Columns& columns, Row& edge) { DeclareEdgeColumns(columns, edge); }
};

// The right is checked for each of its messages.
struct Ingest {
  static constexpr About kAbout{{Right::kWrite, Admission::kStream}, "Ingest"};
};

struct Write {
  struct Request {
    bool replace = false;
  };
  static constexpr About kAbout{{Right::kWrite, Admission::kStream}, "Write", "", "", "", kBulky};

  static void Declare(Parameters& parameters, Request& request) { parameters.fields.Add("replace", request.replace); }
  static bool NeedsAdmin(const Request& request) { return request.replace; }
};

struct Load : Write {
  static constexpr About kAbout{{Right::kWrite, Admission::kStream}, "Load", "", "", "", kBulky};
};

struct Erase {
  struct Request {
    EraseQuery query;
    uint64_t token = 0;
  };
  using Row = Erased;
  static constexpr About kAbout{kGraphAdmin, "Erase", "erase", "Remove the edges of objects, a location or a time",
                                "past erase AB-12345 --data store"};

  static void Declare(Parameters& parameters, Request& request) {
    EraseQuery& query = request.query;
    parameters.fields.Add("token", request.token);
    parameters.fields.Add("object", query.object).SentIf(!query.object.empty());
    parameters.Add("objects", query.objects,
                   {"OBJECT", "", "Only these objects' edges; with no other condition, their properties too", kAny});
    parameters.AddFlag({"--objects", kFile, "The same, for the keys in this file", kAny});
    parameters.Add("all_objects", query.all_objects,
                   {"--all-objects", kSwitch, "Needed if neither an object nor a location is named"});
    parameters.Add("location", query.location, {"--location", "KEY", "Only edges at this location"})
        .SentIf(!query.location.empty());
    parameters.fields.AddRange("from", "to", query.range);
    parameters.AddRangeFlags(query.range, "Only edges from this date, time or age on", "Only edges before this");
    parameters.AddFlag({"--tz", "ZONE", "The zone of --from and --to (default: UTC)"});
    parameters.Add("where", query.where, {"--where", "CONDITION", "Only edges that meet it, as for a query", kAny});
    parameters.Add("dry_run", query.dry_run, {"--dry-run", kSwitch, "Count the edges, and erase nothing"});
    parameters.AddFlag({"--purge", kSwitch, "Then do what `graph purge` does"});
  }

  static void Declare(Columns& columns, Row& erased) {
    Bind(columns.fields, erased);
    columns.Show("edges", erased.edges);
  }
};

struct FindEdges {
  static constexpr About kAbout{kReads, "FindEdges", "", "", "", kBulky};
};

struct EraseEdges {
  static constexpr About kAbout{kGraphAdmin, "EraseEdges", "", "", "", kBulky};
};

}  // namespace past::api
