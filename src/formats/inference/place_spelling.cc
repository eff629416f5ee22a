#include <cmath>
#include <numbers>
#include <set>

#include "base/text.h"
#include "formats/inference/steps.h"
#include "formats/quantity.h"
#include "formats/tables/field_parts.h"
#include "formats/values.h"

namespace past::formats {
namespace {

constexpr auto kAngleUnits = std::to_array<std::pair<std::string_view, double>>({
    {" rad radian radians ", 180 / std::numbers::pi},
    {" e5 ", 1e-5},
    {" e6 microdegrees microdeg ", 1e-6},
    {" e7 1e7 ", 1e-7},
    {" semicircles ", 180.0 / (1U << 31)},
});

AngleFormat AngleFormatOf(const Draft& draft, size_t column, std::string_view negative_words) {
  const std::string heading = draft.Heading(column);
  const std::vector<std::string>& values = draft.Values(column);
  AngleFormat format;
  for (const auto& [words, degrees] : kAngleUnits) {
    if (HasWord(heading, words)) format.degrees_per_unit = degrees;
  }
  if (const std::string simple = Simplified(heading); simple.ends_with("e7") || simple.ends_with("e6"))
    format.degrees_per_unit = simple.back() == '7' ? 1e-7 : 1e-6;
  // A header such as "Longitude (W)" is also written over numbers that have their sign, and "Lat (N/S)" over any.
  const bool is_signed = Mostly(values, [](const std::string& text) { return ParseAngle(text) < 0; });
  const std::vector<std::string> words = WordsOf(heading);
  format.is_negated =
      words.size() > 1 && IsListed(words.back(), negative_words) && !HasWord(heading, " n e north east ") && !is_signed;
  return format;
}

// A column of N and S, or of E and W. Beside the coordinate or by its name, since a heading can be east or west too.
size_t FindHemispheres(const Draft& draft, size_t coordinate, std::string_view letters, std::string_view names) {
  if (std::ranges::any_of(draft.Values(coordinate), [](const std::string& text) { return text[0] == '-'; }))
    return kNoColumn;
  const std::vector<size_t> columns = draft.FreeColumns([&](size_t i) {
    const std::string& name = draft.schema.names[i];
    const bool is_named =
        IsListed(Simplified(name), names) || HasWord(name, " hemisphere hem lat latitude lon long longitude lng ");
    const auto is_letter = [&](const std::string& text) { return IsListed(Lowercase(text), letters); };
    const bool is_beside =
        (i == coordinate + 1 || i + 1 == coordinate) && !HasWord(name, " heading direction dir course bound wind ");
    return (is_named || is_beside) && Mostly(draft.Values(i), is_letter) && !draft.is_export();
  });
  return columns.empty() ? kNoColumn : columns[0];
}

// NMEA writes 48°07.038' as 4807.038, and always with a hemisphere.
bool HasPackedMinutes(const Draft& draft, const Schema& schema) {
  const auto is_packed = [&](const std::string& text) {
    const bool has_letter = schema.has(Role::kLatHemisphere) || text.ends_with('N') || text.ends_with('S');
    return has_letter && (LeadingDigits(text) == 4 || (LeadingDigits(text) == 3 && text[0] != '0'));
  };
  return HasWord(draft.Heading(schema.column(Role::kLat)), " ddmm nmea ") ||
         Mostly(draft.Values(schema.column(Role::kLat)), is_packed);
}

// Nothing if neither the name nor the values say whether the longitude comes first.
std::optional<bool> IsLonFirst(const Draft& draft, size_t column) {
  const std::string& name = draft.schema.names[column];
  const std::vector<std::string>& values = draft.Values(column);
  const bool is_geojson =
      (draft.schema.features && name == "geometry") ||
      (name.ends_with(".coordinates") && !draft.Named(name.substr(0, name.rfind('.')) + ".type").empty());
  if (is_geojson || Mostly(values, IsWellKnownPoint)) return true;
  const std::string lower = Lowercase(name);
  const size_t lat = lower.find("lat");
  const size_t lon = std::min(lower.find("lon"), lower.find("lng"));
  if (lat != std::string::npos && lon != std::string::npos) return lon < lat;
  const auto is_read = [&](bool lon_first) {
    return std::ranges::all_of(values, [&](const std::string& text) {
      return std::abs(ParseCoordinates({.lat = text}, {.is_pair = true, .lon_first = lon_first}).lat) <= 90;
    });
  };
  if (is_read(true) != is_read(false)) return is_read(true);
  // People write the latitude first, but programs write lists in both orders.
  return Mostly(values, [](const std::string& text) { return text[0] == '['; }) ? std::nullopt : std::optional(false);
}

// One value beyond 180 is more likely a mistake, and 181 is what a ship sends for none.
bool HasLongitudesTo360(const std::vector<Degrees>& positions) {
  std::set<double> beyond;
  size_t rows_beyond = 0;
  bool crosses = false;
  for (const Degrees& position : positions) {
    if (position.lon < 0) return false;
    const bool is_beyond = std::abs(position.lat) <= 90 && position.lon > 180 && position.lon <= 360;
    if (!is_beyond || position.lon == 181) continue;
    beyond.insert(position.lon);
    ++rows_beyond;
    crosses = crosses || std::ranges::any_of(positions, [&](const Degrees& other) {
                return other.lon <= 180 && std::min(position.lon - other.lon, other.lon + 360 - position.lon) < 30;
              });
  }
  return crosses || beyond.size() >= 3 || 2 * rows_beyond > positions.size();
}

void CheckOrder(Draft& draft, const std::vector<Degrees>& positions) {
  Schema& schema = draft.schema;
  const LoadOptions& options = draft.options;
  const CoordinateSurvey survey = SurveyCoordinates(positions);
  schema.mirror = survey.mirror;
  const bool is_named =
      (!options.lat.empty() && !options.lon.empty()) || !options.lat_lon.empty() || !options.lon_lat.empty();
  if (options.exact_positions || (is_named && schema.is_described_by_flags) ||
      (!survey.swapped && (!survey.polar || draft.is_export() || !schema.refuses_odd_positions)))
    return;
  const std::string lat = Quoted(schema.Label(schema.column(Role::kLat)));
  std::string remedy = Advice("give {lat} {} {lon} {}", Quoted(schema.Label(schema.column(Role::kLon))), lat);
  if (schema.contents != Contents::kEdges) remedy = "swap the two columns' names";
  if (schema.position_format.is_pair)
    remedy = "give " + (schema.position_format.lon_first ? Advice("{lat-lon} ") : Advice("{lon-lat} ")) + lat;
  draft.Doubt(Advice("{}; are the coordinates swapped? If so, {}, and if not, give {exact-positions}",
                     survey.polar && !survey.swapped
                         ? "most of the first rows are in the polar regions, around " + FormatPosition(*survey.polar)
                         : "many of the first latitudes are beyond 90, and no longitude is",
                     remedy));
}

}  // namespace

std::vector<Degrees> SamplePositions(const Draft& draft, const Schema& schema) {
  std::vector<Degrees> positions(draft.head.rows.size());
  for (size_t row = 0; row < positions.size(); ++row)
    positions[row] = JoinPosition(schema, [&](Role role) { return draft.Field(row, schema.column(role)); });
  return positions;
}

void UsePositionColumns(const Draft& draft, PositionColumns columns, Schema& schema) {
  schema.column(Role::kLat) = columns.lat;
  schema.column(Role::kLon) = columns.lon;
  PositionFormat& format = schema.position_format;
  if (columns.lat == columns.lon) {
    format = {.is_pair = true, .lon_first = IsLonFirst(draft, columns.lat).value_or(false)};
    return;
  }
  format = {.lat = AngleFormatOf(draft, columns.lat, " s south "),
            .lon = AngleFormatOf(draft, columns.lon, " w west ")};
  schema.column(Role::kLatHemisphere) = FindHemispheres(draft, columns.lat, " n s north south ", " ns northsouth ");
  schema.column(Role::kLonHemisphere) = FindHemispheres(draft, columns.lon, " e w east west ", " ew we eastwest ");
  format.lat.packs_minutes = format.lon.packs_minutes = HasPackedMinutes(draft, schema);
}

void InferPositionSpelling(Draft& draft) {
  Schema& schema = draft.schema;
  const LoadOptions& options = draft.options;
  // Positions that are only asked about are not stored.
  schema.refuses_odd_positions = !options.exact_positions && schema.contents != Contents::kPositions;
  if (!schema.has(Role::kLat) || !schema.has(Role::kLon) || schema.contents == Contents::kPairs) return;
  const size_t lat = schema.column(Role::kLat);
  UsePositionColumns(draft, {lat, schema.column(Role::kLon)}, schema);
  if (schema.position_format.is_pair && (!options.lat_lon.empty() || !options.lon_lat.empty())) {
    schema.position_format.lon_first = !options.lon_lat.empty();
  } else if (schema.position_format.is_pair && !IsLonFirst(draft, lat)) {
    draft.Doubt(Advice("the latitude or the longitude may come first in {}; give {lat-lon} {} or {lon-lat} {}",
                       draft.Mention(lat), Quoted(schema.Label(lat)), Quoted(schema.Label(lat))));
  }
  const std::vector<Degrees> positions = SamplePositions(draft, schema);
  schema.has_longitudes_to_360 = options.exact_positions || HasLongitudesTo360(positions) ||
                                 HasWord(draft.Heading(schema.column(Role::kLon)), " 360 ");
  CheckOrder(draft, positions);
}

}  // namespace past::formats
