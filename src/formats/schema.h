// What has been found out about a file: how it is written, and what its columns are for.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "formats/damage.h"
#include "formats/splitter.h"

namespace past {

enum class Contents : uint8_t { kEdges, kLocations, kObjects, kPositions, kPairs };

// kTime is `since` in a catalogue. kClock is the time of day, where that has a column of its own. The last
// two are the second position of a pair.
enum class Role : uint8_t { kObject, kTime, kClock, kLocation, kLat, kLon, kToLat, kToLon };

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
  bool decimal_comma = false;  // The first rows' coordinates are written so.
  Square mirror;               // As in CoordinateSurvey.

  // One for each column; empty where it has no name. In JSON, the members of the first lines and those asked for.
  std::vector<std::string> names;
  size_t least_fields = 0;  // A row may lack the columns after these, which a trailing delimiter has made.

  std::array<size_t, 8> roles = {kNoColumn, kNoColumn, kNoColumn, kNoColumn,
                                 kNoColumn, kNoColumn, kNoColumn, kNoColumn};
  std::vector<KeptColumn> kept;
  bool keep_new_members = false;  // Those of JSON that are not in `names`.

  size_t& column(Role role) { return roles[static_cast<size_t>(role)]; }
  size_t column(Role role) const { return roles[static_cast<size_t>(role)]; }
  bool has(Role role) const { return column(role) != kNoColumn; }

  // The column as a flag would name it.
  std::string Label(size_t index) const { return names[index].empty() ? std::to_string(index + 1) : names[index]; }
};

}  // namespace past
