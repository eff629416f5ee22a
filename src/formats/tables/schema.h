// What is known about an input file: its syntax, and the role of each column.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "formats/tables/damage.h"
#include "formats/text/splitter.h"

namespace past::formats {

enum class Contents : uint8_t { kEdges, kLocations, kObjects, kPositions, kPairs, kSeries };

// kTime is `since` in a catalogue. kClock is the time of day, where that has a column of its own. kToLat and
// kToLon are the second position of a pair, and the rest are of a series.
enum class Role : uint8_t {
  kObject,
  kTime,
  kClock,
  kLocation,
  kLat,
  kLon,
  kToLat,
  kToLon,
  kToLocation,
  kTravel,
  kFlow,
  kLength
};
constexpr size_t kRoles = static_cast<size_t>(Role::kLength) + 1;

// What messages call the column that has this role.
constexpr std::string_view RoleName(Role role) {
  constexpr std::array<std::string_view, kRoles> kNames = {"object", "time",     "time of day", "location",
                                                           "lat",    "lon",      "to_lat",      "to_lon",
                                                           "to",     "travel_s", "flow_per_h",  "length_m"};
  return kNames[static_cast<size_t>(role)];
}

constexpr size_t kNoColumn = ~size_t{0};

struct KeptColumn {
  size_t column;
  std::string property;
};

struct Schema {
  std::string file;
  uint32_t file_number = 0;
  Contents contents = Contents::kEdges;
  bool json = false;
  Syntax syntax;
  bool raw = false;
  bool exact_keys = false;
  bool decimal_comma = false;  // Numbers in the first rows have decimal commas.
  Square mirror;               // As in CoordinateSurvey.

  // One for each column; empty where it has no name. In JSON, the members of the first lines and those asked for.
  std::vector<std::string> names;
  size_t least_fields = 0;  // A row may lack the columns after these, which a trailing delimiter has made.

  std::array<size_t, kRoles> roles = [] {
    std::array<size_t, kRoles> none{};
    none.fill(kNoColumn);
    return none;
  }();
  std::vector<KeptColumn> kept;
  bool header_is_key = false;     // In a list of keys, the first line is one unless it is a usual name for objects.
  bool keep_new_members = false;  // Keep JSON members that are not in `names`.

  size_t& column(Role role) { return roles[static_cast<size_t>(role)]; }
  size_t column(Role role) const { return roles[static_cast<size_t>(role)]; }
  bool has(Role role) const { return column(role) != kNoColumn; }

  // The column that a Rejection's field stands for.
  size_t ColumnOf(std::string_view field) const;

  // Whether the command's flags describe this file. For a catalogue, they describe the edges loaded with it.
  bool is_main() const { return contents == Contents::kEdges || contents == Contents::kSeries; }

  // The column as a flag would name it.
  std::string Label(size_t index) const { return names[index].empty() ? std::to_string(index + 1) : names[index]; }
};

}  // namespace past::formats
