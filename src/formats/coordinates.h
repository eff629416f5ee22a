// The spellings of positions. These functions guess nothing, and check no ranges.
#pragma once

#include <optional>
#include <string_view>
#include <utility>

namespace past::formats {

// Either is NaN if it cannot be read.
struct Degrees {
  double lat;
  double lon;
};

// How a file writes its latitudes, or its longitudes.
struct AngleFormat {
  double degrees_per_unit = 1;
  bool packs_minutes = false;  // 4807.038 is 48°07.038', as in NMEA.
  bool is_negated = false;     // Its header says south or west.

  bool operator==(const AngleFormat&) const = default;
};

struct PositionFormat {
  AngleFormat lat;
  AngleFormat lon;
  bool is_pair = false;    // One field has both.
  bool lon_first = false;  // In that field.

  bool operator==(const PositionFormat&) const = default;
};

// The fields of one row. For a pair, `lat` has the whole of it. A hemisphere is absent if the file has no such column.
struct PositionTexts {
  std::string_view lat;
  std::string_view lon;
  std::optional<std::string_view> lat_hemisphere;
  std::optional<std::string_view> lon_hemisphere;
};

// An angle is a number as for ParseAngle, or degrees, minutes and seconds. N, S, E or W may stand before or after it.
Degrees ParseCoordinates(const PositionTexts& texts, const PositionFormat& format);

// The two coordinates in `48.1, 11.5`, `(48.1 11.5)`, `[11.5,48.1,520]` or `POINT (11.5 48.1)`, as they come.
std::optional<std::pair<std::string_view, std::string_view>> SplitPair(std::string_view text);

// Whether it is a point in well-known text, or in well-known binary as hex. Both have the longitude first.
bool IsWellKnownPoint(std::string_view text);

// Also with a height, and with PostGIS's SRID.
std::optional<Degrees> ParseWkbPoint(std::string_view bytes);

}  // namespace past::formats
