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
  columns.Show("label_bytes", roads.label_bytes);
  columns.Show("shards", roads.shards);
  columns.Show("has_times", [&roads] { return YesOrNo(roads.has_times); });
  columns.Show("banned_turns", roads.banned_turns);
  columns.Show("position_error_m", roads.position_error_m);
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
    parameters.AddFlag(
        {"--epsilon", kNumber,
         "The oracle's greatest error, from 0.001 to 0.9, or 0 for no oracle (default: 0.1 for a town, and else 0)"},
        &settings.epsilon);
    parameters.AddFlag({"--max-snap", kDistance, "A position that is further from every road is off road"},
                       &settings.max_snap_m);
    parameters.AddFlag(
        {"--max-size", kSize, "Refuse an oracle that would be larger; it never gets more than half of the free disk"},
        &settings.max_bytes);
    parameters.AddFlag({"--position-error", kDistance, "For clones: how far a position may be from the truth"},
                       &settings.position_error_m);
    parameters.AddFlag(
        {"--shards", kCount,
         "Spread the oracle over so many files; with 1, every worker holds all of it (default: by its size)"},
        &settings.shards);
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

// Where a position went. The angles are plain numbers, since GeoJSON would add others to the row's geometry.
inline void DeclareSnapped(Columns& columns, const std::string& prefix, const Position& given,
                           const Position& snapped) {
  const auto if_on_road = [&snapped](double value) { return ValueIf(snapped != kNoPosition, value); };
  columns.Show(prefix + "road_lat", [&snapped, if_on_road] { return if_on_road(UnitsToDegrees(snapped.lat)); })
      .Decimals(7);
  columns.Show(prefix + "road_lon", [&snapped, if_on_road] { return if_on_road(UnitsToDegrees(snapped.lon)); })
      .Decimals(7);
  columns.Show(prefix + "snap_m", [&given, &snapped, if_on_road] { return if_on_road(DistanceM(given, snapped)); })
      .Decimals(2);
}

// A row of the three commands that measure between positions.
struct RoadLegRow {
  RoadPair ends;
  Route route = Route::kRoad;
  double cost = 0;  // Metres, or by time seconds.
  std::string_view source;
  std::string_view target;
  RoadPair snapped;
};

template <typename Request>
void DeclareRoadLegRow(Columns& columns, RoadLegRow& row, const Request& request, bool named) {
  const auto cost = [&row] { return ValueIf(row.route == Route::kRoad, row.cost); };
  columns.ShowPosition("from_", row.ends.from);
  columns.ShowPosition("to_", row.ends.to);
  columns.OnlyIf(!request.by_time, "with --by length", [&] { columns.Show("distance_m", cost).Decimals(3); });
  columns.OnlyIf(request.by_time, "with --by time", [&] { columns.Show("seconds", cost).Decimals(3); });
  columns.Show("route", row.route);
  if (named) {
    columns.Show("source", row.source);
    columns.Show("target", row.target);
  }
  columns.OnlyIf(request.snapped, "with --snapped", [&] {
    DeclareSnapped(columns, "from_", row.ends.from, row.snapped.from);
    DeclareSnapped(columns, "to_", row.ends.to, row.snapped.to);
  });
}

inline Flag RoadMetricFlag() { return {"--by", kRoadMetric, "Take the shortest route, or the quickest"}; }

template <typename Request>
void DeclareLegOptions(Parameters& parameters, Request& request) {
  parameters.Add("by_time", request.by_time, RoadMetricFlag());
  parameters.AddFlag({"--snapped", kSwitch, "Add the points of the roads that the positions snap to"},
                     &request.snapped);
}

inline void DeclareSourcesAndTargets(Parameters& parameters) {
  parameters.AddFlag({"--sources", kFile, "With lat,lon, and optionally location"});
  parameters.AddFlag({"--targets", kFile, "With the same columns as --sources"});
  parameters.AddFlag({"--source", kPosition, "In place of --sources; repeatable", kAny});
  parameters.AddFlag({"--target", kPosition, "In place of --targets; repeatable", kAny});
}

// Its command reads it, since its unit depends on --by.
inline Flag WithinFlag(std::string_view help, Flag::Count count) {
  return {"--within", "DISTANCE|DURATION", help, count};
}

struct RoadDistances {
  struct Request {
    bool exact = false;
    bool by_time = false;
    bool snapped = false;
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
    parameters.Add("exact", request.exact, {"--exact", kSwitch, "Never take an estimate from the oracle"});
    DeclareLegOptions(parameters, request);
  }

  static void Declare(Columns& columns, Row& row, const Request& request) {
    DeclareRoadLegRow(columns, row, request, /*named=*/false);
  }
};

struct RoadMatrix {
  using Request = RoadDistances::Request;
  using Row = RoadLegRow;
  static constexpr About kAbout{kReads,
                                "RoadMatrix",
                                "roads matrix",
                                "How far it is from every source to every target",
                                "past roads matrix --sources depots.csv --targets shops.csv --data store",
                                kBulky};

  static void Declare(Parameters& parameters, Request& request) {
    DeclareSourcesAndTargets(parameters);
    parameters.Add("exact", request.exact, {"--exact", kSwitch, "Has no effect: this is always exact"});
    DeclareLegOptions(parameters, request);
  }

  static void Declare(Columns& columns, Row& row, const Request& request) {
    DeclareRoadLegRow(columns, row, request, /*named=*/true);
  }
};

struct RoadNearest {
  struct Request {
    uint64_t k = 0;
    std::optional<double> within_m;
    std::optional<double> within_s;
    bool by_time = false;
    bool snapped = false;
  };
  using Row = RoadLegRow;
  static constexpr About kAbout{kReads,
                                "RoadNearest",
                                "roads nearest",
                                "The targets that are nearest by road",
                                "past roads nearest --sources homes.csv --targets shops.csv -k 3 --data store",
                                kBulky};

  static void Declare(Parameters& parameters, Request& request) {
    DeclareSourcesAndTargets(parameters);
    parameters.Add("k", request.k, {"-k", kCount, "So many targets for each source"});
    parameters.AddFlag(
        WithinFlag("Only the targets within this distance, or with --by time this time", Flag::Count::kOptional));
    parameters.fields.Add("within_m", request.within_m);
    parameters.fields.Add("within_s", request.within_s);
    parameters.AddFlag({"--exact", kSwitch, "Has no effect: this is always exact"});
    DeclareLegOptions(parameters, request);
  }

  static Status Prepare(const Given& given, Request& request) {
    return request.k == 0 && !given("--within") ? Invalid("give -k with a number above 0, or --within, or both")
                                                : OkStatus();
  }

  static void Declare(Columns& columns, Row& row, const Request& request) {
    DeclareRoadLegRow(columns, row, request, /*named=*/true);
  }
};

struct RoadRoute {
  struct Request {
    RoadPair ends;
    bool by_time = false;
  };
  using Row = RoadPath::Point;
  static constexpr About kAbout{kReads,
                                "RoadRoute",
                                "roads route",
                                "The shortest or quickest way, vertex by vertex",
                                "past roads route --start 43.731,7.42 --end 43.746,7.433 --data store",
                                kBulky};

  static void Declare(Parameters& parameters, Request& request) {
    parameters.AddFlag({"--start", kPosition, "Where it begins", kRequired}, &request.ends.from);
    parameters.AddFlag({"--end", kPosition, "Where it ends", kRequired}, &request.ends.to);
    parameters.Add("by_time", request.by_time, RoadMetricFlag());
  }

  static void Declare(Columns& columns, Row& point, const Request& request) {
    columns.AddPosition("", "points", point.position);
    columns.Add("distance_m", "distances_m", point.distance_m).Decimals(3);
    columns.OnlyIf(request.by_time, "with --by time",
                   [&] { columns.Add("seconds", "seconds", point.seconds).Decimals(3); });
  }
};

struct RoadSnap {
  using Request = NoParameters;
  struct Row {
    Position given = kNoPosition;
    Position snapped = kNoPosition;
    std::string_view name;
  };
  static constexpr About kAbout{kReads,
                                "RoadSnap",
                                "roads snap",
                                "The point of the roads that each position snaps to",
                                "past roads snap --positions cameras.csv --data store",
                                kBulky};

  static void Declare(Parameters& parameters, NoParameters& /*request*/) {
    parameters.AddFlag({"--positions", kFile, "With lat,lon, and optionally location"});
    parameters.AddFlag({"--position", kPosition, "In place of --positions; repeatable", kAny});
  }

  static void Declare(Columns& columns, Row& row) {
    columns.Show("location", row.name);
    columns.ShowPosition("", row.given);
    DeclareSnapped(columns, "", row.given, row.snapped);
  }
};

struct RoadReach {
  struct Request {
    ReachQuery query;
    bool by_time = false;
  };
  using Row = AreaCorner;
  static constexpr About kAbout{
      kReads,
      "RoadReach",
      "roads reach",
      "The area that can be reached within a distance or a time",
      "past roads reach --start 43.731,7.42 --within 5m --by time --format geojson --data store",
      kBulky};

  static void Declare(Parameters& parameters, Request& request) {
    parameters.AddFlag({"--start", kPosition, "Where it begins", kRequired}, &request.query.start);
    parameters.AddFlag(WithinFlag("How far to go, or with --by time for how long", kRequired));
    parameters.fields.Add("within_m", request.query.within_m);
    parameters.fields.Add("within_s", request.query.within_s);
    parameters.AddFlag(RoadMetricFlag(), &request.by_time);
    parameters.Add("resolution_m", request.query.resolution_m,
                   {"--resolution", kDistance, "The width of the area's cells; 0m chooses it by the area's size"});
  }

  static void Declare(Columns& columns, Row& corner) {
    columns.Add("polygon", "polygons", corner.polygon);
    columns.Add("ring", "rings", corner.ring);
    columns.AddPosition("", "corners", corner.position);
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
