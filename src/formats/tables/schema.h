// What is known about an input file: its syntax, and the role of each column.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "formats/coordinates.h"
#include "formats/number_style.h"
#include "formats/tables/damage.h"
#include "formats/text/splitter.h"
#include "formats/times/time_parser.h"

namespace past::formats {

// kEdgeList and kFeatures are of a graph to partition. Its vertices have the roles kLocation and kToLocation.
enum class Contents : uint8_t {
  kEdges,
  kLocations,
  kObjects,
  kPositions,
  kPairs,
  kSeries,
  kEdgeList,
  kFeatures,
  kScenes
};

// kTime is `since` in a catalogue. If the time is in parts, kTime is the date, or with kMonth the year, and kClock is
// the time of day. kToLat and kToLon are the second position of a pair, and the roles after them are of a series.
enum class Role : uint8_t {
  kObject,
  kTime,
  kMonth,
  kDay,
  kClock,
  kHour,
  kMinute,
  kSecond,
  kMeridiem,
  kZone,
  kLocation,
  kLat,
  kLatHemisphere,
  kLon,
  kLonHemisphere,
  kToLat,
  kToLon,
  kToLocation,
  kTravel,
  kFlow,
  kSpeed,
  kLength,
  kToTime,  // The end of a trip, whose place has the other kTo roles, or of a scene.
  kRadius
};
constexpr size_t kRoles = static_cast<size_t>(Role::kRadius) + 1;
constexpr std::array kTimeParts = {Role::kMonth,  Role::kDay,    Role::kClock,    Role::kHour,
                                   Role::kMinute, Role::kSecond, Role::kMeridiem, Role::kZone};

// What messages call the column that has this role.
constexpr std::string_view RoleName(Role role) {
  constexpr std::array<std::string_view, kRoles> kNames = {
      "object",   "time", "month",    "day",        "time of day",    "hour",     "minute",       "second",
      "AM or PM", "zone", "location", "lat",        "north or south", "lon",      "east or west", "to_lat",
      "to_lon",   "to",   "travel_s", "flow_per_h", "speed_kmh",      "length_m", "end time",     "radius_m"};
  return kNames[static_cast<size_t>(role)];
}

constexpr size_t kNoColumn = ~size_t{0};

struct KeptColumn {
  size_t column;
  std::string property;
  NumberStyle numbers;
};

struct Schema {
  std::string file;
  uint32_t file_number = 0;
  Contents contents = Contents::kEdges;
  // The flags describe a file of edges or traffic. They apply to a catalogue that comes with edges only where they fit.
  bool is_described_by_flags = true;

  bool json = false;
  bool features = false;  // The JSON is GeoJSON.
  bool typed = false;     // The text is what AppendCsvRows makes of typed columns.
  Syntax syntax;
  bool raw = false;

  // One for each column; empty where it has no name. In JSON, the members of the first lines and those asked for.
  std::vector<std::string> names;
  std::vector<std::string> units;  // The row of units under the header, if there is one.
  size_t least_fields = 0;         // A row may lack the columns after these, which a trailing delimiter has made.

  std::array<size_t, kRoles> roles = [] {
    std::array<size_t, kRoles> none{};
    none.fill(kNoColumn);
    return none;
  }();
  std::vector<KeptColumn> kept;
  bool header_is_key = false;     // In a list of keys, the first line is one unless it is a usual name for objects.
  bool keep_new_members = false;  // Keep JSON members that are not in `names`.
  std::string object_key;         // Of every row, if no column has it.

  TimeFormat time_format;
  absl::TimeZone zone;
  std::string zone_name;  // As the user or the header gave it; empty if UTC is assumed.
  PositionFormat position_format;
  bool has_longitudes_to_360 = false;
  bool decimal_comma = false;  // In the file as a whole. A kept column has a style of its own.
  double kmh_per_speed = 1;

  // What makes a row bad although it can be read.
  bool refuses_rounded_keys = false;
  bool refuses_placeholder_keys = false;
  bool refuses_odd_positions = false;  // 0,0, those in `mirror`, and a location's second one at one time.
  Square mirror;                       // As in CoordinateSurvey.
  TimeRange plausible_times;
  UsualEnding ending;

  size_t& column(Role role) { return roles[static_cast<size_t>(role)]; }
  size_t column(Role role) const { return roles[static_cast<size_t>(role)]; }
  bool has(Role role) const { return column(role) != kNoColumn; }

  // The column that a Rejection's field stands for.
  size_t ColumnOf(std::string_view field) const;

  bool is_catalogue() const { return contents == Contents::kLocations || contents == Contents::kObjects; }
  bool has_vertices() const { return contents == Contents::kEdgeList || contents == Contents::kFeatures; }
  bool has_trips() const { return contents == Contents::kEdges && has(Role::kToTime); }  // Each row is two edges.
  bool has_time_in_parts() const {
    return std::ranges::any_of(kTimeParts, [this](Role role) { return has(role); });
  }

  // Whether the coordinates are degrees in two columns, which may then be read as plain numbers first.
  bool has_plain_positions() const {
    return position_format == PositionFormat() && !has(Role::kLatHemisphere) && !has(Role::kLonHemisphere);
  }

  bool IsRefusedKey(std::string_view key) const {
    return (IsRoundedKey(key) && refuses_rounded_keys) || (IsPlaceholder(key) && refuses_placeholder_keys);
  }
  bool IsRefusedPosition(Position position) const {
    return (position == Position{.lat = 0, .lon = 0} || mirror.Contains(position)) && refuses_odd_positions;
  }

  // Whether the column has a role or is kept.
  bool Uses(size_t index) const;

  // The column as a flag would name it.
  std::string Label(size_t index) const { return names[index].empty() ? std::to_string(index + 1) : names[index]; }
};

}  // namespace past::formats
