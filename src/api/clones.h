// The operations that ask who is in two places at once, and the one that watches for that and other news.
#pragma once

#include "api/operation.h"

namespace past::api {

// The two edges of a Clone or an ImpossiblePair.
template <typename Pair>
void DeclareImpossiblePair(Columns& columns, Pair& row) {
  columns.Add("from_time", "from.times_us", row.from.time);
  columns.Add("from_location", "from.locations", row.from.location);
  columns.Add("to_time", "to.times_us", row.to.time);
  columns.Add("to_location", "to.locations", row.to.location);
  columns.Derive("distance_m", "distances_m", [&row] { return row.distance_m(); }).Decimals(3);
  columns.Show("seconds", [&row] { return Seconds(row.to.time - row.from.time); }).Decimals(6);
  columns.AddPosition("from_", "from", row.from.position);
  columns.AddPosition("to_", "to", row.to.position);
}

inline void DeclareRoadLeg(Columns& columns, const CloneRule& rule, std::optional<RoadDistance>& road) {
  columns.OnlyIf(rule.by_road, "with --distance road", [&] {
    RoadDistance& leg = road.emplace();  // Every row of such an answer has one.
    columns.fields.Add("legs.distances_m", leg.metres);
    columns.Show("road_m", [&leg] { return ValueIf(leg.route == Route::kRoad, leg.metres); }).Decimals(3);
    columns.Add("route", "legs.routes", leg.route);
  });
}

template <typename Request>
void DeclareCloneSearch(Parameters& parameters, Request& query) {
  parameters.AddCloneRule(query.rule, query.ignore_locations);
  if constexpr (requires { query.ignore_objects; }) parameters.AddIgnoredObjects(query.ignore_objects);
  parameters.AddDistanceKind(query.rule.by_road);
  parameters.AddLimit(query.limit, "Only the first N rows; 0 is all (default: 0, or with --by-location 100)");
  parameters.AddPlan(query.plan);
  parameters.AddQueryScope(query.range);
}

struct Clones : Query<ClonesQuery, Clone> {
  static constexpr About kAbout{kReads, "Clones", "clones", "Who is in two places at once",
                                "past clones --tolerance 30s --min-pairs 3 --rank --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    DeclareCloneSearch(parameters, query);
    parameters.Add("min_pairs", query.min_pairs,
                   {"--min-pairs", kCount, "Only objects with so many impossible pairs that share no edge"});
    parameters.Add("rank", query.rank, {"--rank", kSwitch, "Sort by the number of such pairs, most first"});
    parameters.AddFlag(
        {"--with", "NAME,...",
         "Add these properties of the objects as columns, or `all`; with --evidence, those of both edges"});
  }

  static Status Prepare(const Given& given, Request& query) {
    if (given("--min-pairs")) query.min_pairs = std::max<uint64_t>(1, query.min_pairs);
    return OkStatus();
  }

  static std::string_view PrepareTable(Request& query) {
    query.rank = true;
    return query.min_pairs > 0
               ? ""
               : "the strongest cases come first. One misreading makes 1 pair; to list only the objects "
                 "with more, add --min-pairs 3";
  }

  static bool CountsDays(const Request& query) { return query.counted(); }

  static void Declare(Columns& columns, Row& row, const Request& query) {
    columns.Add("object", "objects", row.object);
    DeclareImpossiblePair(columns, row);
    columns.OnlyIf(query.counted(), "with --min-pairs or --rank", [&] {
      columns.Add("pairs", "pairs", row.pairs);
      columns.Add("days", "days", row.days);
    });
    DeclareRoadLeg(columns, query.rule, row.road);
  }
};

struct Evidence : Query<EvidenceQuery, ImpossiblePair> {
  static constexpr About kAbout{kReads, "Evidence", "clones --evidence"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("object", query.object,
                   {"--evidence", "OBJECT", "List every impossible pair of this object instead"});
    DeclareCloneSearch(parameters, query);
    parameters.AddEdgeProperties(query.with);
  }

  static void Declare(Columns& columns, Row& row, const Request& query) {
    columns.Show("object", query.object);
    DeclareImpossiblePair(columns, row);
    columns.Add("independent", "independent", row.independent);
    columns.OnlyIf(query.with.any(), "with --with", [&] { columns.AddProperties(row.properties); });
    DeclareRoadLeg(columns, query.rule, row.road);
  }
};

struct Blame : Query<BlameQuery, BlamedLocation> {
  static constexpr About kAbout{kReads, "Blame", "clones --by-location"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.AddFlag({"--by-location", kSwitch,
                        "List the locations that take part in clones instead, to find a wrong clock or position"});
    DeclareCloneSearch(parameters, query);
  }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("location", "locations", row.location);
    columns.Add("clones", "clones", row.clones);
    columns.Add("blamed", "blamed", row.blamed);
    columns.Add("edges", "edges", row.edges);
    columns.Add("ratio", "ratios", row.ratio).Decimals(1);
    columns.Add("suspicious", "suspicious", row.suspicious);
    columns.AddPosition("", "", row.position);
  }
};

struct Watch {
  using Request = WatchQuery;
  struct Row {
    std::optional<Alert> alert;  // The first and the last row have only a cursor.
    std::string cursor;
  };
  static constexpr About kAbout{kReads, "Watch", "watch", "Alerts for clones, sightings and jams, as edges come in",
                                "past watch --clones --object AB-12345 --server 127.0.0.1:7400"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("clones", query.clones, {"--clones", kSwitch, "Alert when a new edge is impossible with another"});
    parameters.Add("objects", query.objects, {"--object", "KEY", "Alert when this object is seen; repeatable", kAny});
    parameters.Add("locations", query.locations,
                   {"--location", "KEY", "Alert when anything is seen here; repeatable", kAny});
    parameters.Add("cursor", query.cursor,
                   {"--cursor", "CURSOR", "Resume after the row that had this cursor (default: from now on)"});
    parameters.Add("duration", query.duration, {"--for", kDuration, "End after so long (default: never)"});
    parameters.AddFlag({"--limit", kCount, "End after so many alerts"});
    parameters.AddCloneRule(query.rule, query.ignore_locations);
    parameters.AddIgnoredObjects(query.ignore_objects);
    parameters.AddDistanceKind(query.rule.by_road);
    DeclareJams(parameters, query);
    parameters.AddQueryScope(query.range, /*is_endless=*/true);
  }

  static Status Prepare(const Given& given, Request& query);
  static void Declare(Columns& columns, Row& row);

  // Stored rules share these.
  static void DeclareJams(Parameters& parameters, Request& query);
  static Status CheckFlags(const Given& given, const Request& query);
};

// An error if one of the flags was given, since they have no meaning without the flag --MODE.
Status RefuseWithout(const Given& given, std::initializer_list<std::string_view> flags, std::string_view mode);

}  // namespace past::api
