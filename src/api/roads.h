// The operations on the roads of a graph. Their positions travel in bulk, by wire/roads.h.
#pragma once

#include "api/operation.h"

namespace past::api {

inline void DeclareRoadSummary(Columns& columns, RoadSummary& roads) {
  columns.fields.Nest("summary", roads);
  columns.Show("vertices", roads.vertices);
  columns.Show("arcs", roads.arcs);
  columns.Show("length_km", [&roads] { return roads.length_m / 1000; }).Decimals(3);
  columns.Show("components", roads.components);
  columns.Show("largest_component", roads.largest_component);
  columns.Show("epsilon", roads.epsilon);
  columns.Show("max_snap_m", roads.max_snap_m);
  columns.Show("pairs", roads.pairs);
  columns.Show("bytes", roads.bytes);
  columns.Show("south", [&roads] { return Degrees{roads.bounds.south}; });
  columns.Show("west", [&roads] { return Degrees{roads.bounds.west}; });
  columns.Show("north", [&roads] { return Degrees{roads.bounds.north}; });
  columns.Show("east", [&roads] { return Degrees{roads.bounds.east}; });
  columns.Show("credit", roads.credit);
}

struct ImportRoads : Query<RoadSettings, RoadSummary> {
  static constexpr About kAbout{{Right::kAdmin},
                                "ImportRoads",
                                "roads import",
                                "Give the graph roads, in place of any that it has",
                                "past roads import city.osm.pbf --data store",
                                kBulky | kCreatesStore};

  static void Declare(Parameters& parameters, Request& settings) {
    parameters.fields.Nest("settings", settings);
    parameters.AddFlag({"FILE", "", "OpenStreetMap as PBF or XML, or a DIMACS .gr with weights in metres", kRequired});
    parameters.AddFlag({"--coordinates", kFile, "The .co that goes with a .gr"});
    parameters.AddFlag({"--epsilon", kNumber, "The oracle's greatest error, from 0.001 to 0.9, or 0 for no oracle"},
                       &settings.epsilon);
    parameters.AddFlag({"--max-snap", kDistance, "A position that is further from every vertex is off road"},
                       &settings.max_snap_m);
    parameters.AddFlag(
        {"--max-size", kSize, "Refuse an oracle that would be larger; it never gets more than half of the free disk"},
        &settings.max_bytes);
  }

  static Status Prepare(const Given& given, Request& settings) {
    return given("--max-size") && settings.max_bytes == 0 ? Invalid("{}", Advice("for no oracle, give {epsilon} 0"))
                                                          : OkStatus();
  }

  static void Declare(Columns& columns, Row& roads) { DeclareRoadSummary(columns, roads); }
};

struct GetRoads {
  using Row = RoadSummary;
  static constexpr About kAbout{kReads, "GetRoads", "roads info", "Describe the graph's roads",
                                "past roads info --data store"};

  static void Declare(Columns& columns, Row& roads) { DeclareRoadSummary(columns, roads); }
};

struct DropRoads {
  static constexpr About kAbout{
      {Right::kAdmin}, "DropRoads", "roads drop", "Remove the graph's roads", "past roads drop --data store"};
};

// A row of the three commands that measure between positions.
struct RoadLegRow {
  RoadPair ends;
  RoadDistance leg;
  std::string_view source;
  std::string_view target;
};

inline void DeclareRoadLegRow(Columns& columns, RoadLegRow& row, bool named) {
  columns.ShowPosition("from_", row.ends.from);
  columns.ShowPosition("to_", row.ends.to);
  columns.Show("distance_m", [&row] { return ValueIf(row.leg.route == Route::kRoad, row.leg.metres); }).Decimals(3);
  columns.Show("route", row.leg.route);
  if (!named) return;
  columns.Show("source", row.source);
  columns.Show("target", row.target);
}

inline void DeclareSourcesAndTargets(Parameters& parameters) {
  parameters.AddFlag({"--sources", kFile, "With lat,lon, and optionally location", kRequired});
  parameters.AddFlag({"--targets", kFile, "With the same columns as --sources", kRequired});
}

struct RoadDistances {
  struct Request {
    bool exact = false;
  };
  using Row = RoadLegRow;
  static constexpr About kAbout{kReads,
                                "RoadDistances",
                                "roads distance",
                                "How far it is by road, for each of some pairs",
                                "past roads distance --pairs trips.csv --data store",
                                kBulky | kNoHttp};

  static void Declare(Parameters& parameters, Request& request) {
    parameters.AddFlag({"--pairs", kFile, "With from_lat,from_lon,to_lat,to_lon; - is standard input", kRequired});
    parameters.Add("exact", request.exact, {"--exact", kSwitch, "Search the roads, instead of asking the oracle"});
  }

  static void Declare(Columns& columns, Row& row) { DeclareRoadLegRow(columns, row, /*named=*/false); }
};

struct RoadMatrix : Query<MatrixQuery, RoadLegRow> {
  static constexpr About kAbout{kReads,
                                "RoadMatrix",
                                "roads matrix",
                                "How far it is from every source to every target",
                                "past roads matrix --sources depots.csv --targets shops.csv --data store",
                                kBulky | kNoHttp};

  static void Declare(Parameters& parameters, Request& query) {
    DeclareSourcesAndTargets(parameters);
    parameters.Add("exact", query.exact, {"--exact", kSwitch, "Search the roads, instead of asking the oracle"});
  }

  static void Declare(Columns& columns, Row& row) { DeclareRoadLegRow(columns, row, /*named=*/true); }
};

struct RoadNearest : Query<NearestQuery, RoadLegRow> {
  static constexpr About kAbout{kReads,
                                "RoadNearest",
                                "roads nearest",
                                "The targets that are nearest by road",
                                "past roads nearest --sources homes.csv --targets shops.csv -k 3 --data store",
                                kBulky | kNoHttp};

  static void Declare(Parameters& parameters, Request& query) {
    DeclareSourcesAndTargets(parameters);
    parameters.Add("k", query.k, {"-k", kCount, "So many targets for each source"});
    parameters.Add("within_m", query.within_m, {"--within", kDistance, "Only the targets within this distance"});
    parameters.AddFlag({"--exact", kSwitch, "Has no effect: this is always exact"});
  }

  static Status Prepare(const Given& /*given*/, Request& query) {
    return query.k == 0 && !query.within_m ? Invalid("give -k with a number above 0, or --within, or both")
                                           : OkStatus();
  }

  static void Declare(Columns& columns, Row& row) { DeclareRoadLegRow(columns, row, /*named=*/true); }
};

struct RoadRoute : Query<RoadPair, RoadPath::Point> {
  static constexpr About kAbout{kReads,
                                "RoadRoute",
                                "roads route",
                                "The shortest way, vertex by vertex",
                                "past roads route --start 43.731,7.42 --end 43.746,7.433 --data store",
                                kBulky};

  static void Declare(Parameters& parameters, Request& ends) {
    parameters.AddFlag({"--start", kPosition, "Where it begins", kRequired}, &ends.from);
    parameters.AddFlag({"--end", kPosition, "Where it ends", kRequired}, &ends.to);
  }

  static void Declare(Columns& columns, Row& point) {
    columns.AddPosition("", "points", point.position);
    columns.Add("distance_m", "distances_m", point.distance_m).Decimals(3);
  }
};

struct RoadLines {
  struct Request {
    GeoBox box;
    uint32_t limit = 0;
  };
  using Row = RoadPair;
  static constexpr About kAbout{kReads, "RoadLines", "roads lines", "The roads as lines, to draw",
                                "past roads lines --format geojson --data store"};

  static void Declare(Parameters& parameters, Request& request) {
    parameters.Add("box", request.box, {"--box", kBox, "Only the roads there"});
    parameters.Add("limit", request.limit,
                   {"--limit", kCount, "Simplify them to so many lines, up to 100000 (the default)"});
  }

  static void Declare(Columns& columns, Row& line) {
    columns.AddPosition("from_", "from", line.from);
    columns.AddPosition("to_", "to", line.to);
  }
};

}  // namespace past::api
