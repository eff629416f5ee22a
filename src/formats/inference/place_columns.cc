#include <cmath>
#include <map>

#include "base/text.h"
#include "formats/inference/steps.h"
#include "formats/values.h"

namespace past::formats {
namespace {

constexpr std::string_view kPositionWords =
    " position pos coordinates coordinate coords coord geometry geom point location geolocation gps geo wkt latlon "
    "latlng latlong "
    "lonlat lnglat longlat lat latitude ";

// Words that make a latitude something else than a place.
constexpr std::string_view kAboutAPosition =
    " error err accuracy acc std stddev sd sigma dev var variance delta diff speed velocity uncertainty precision ";

bool IsPair(const std::string& text) {
  const Degrees degrees = ParseCoordinates({.lat = text}, {.is_pair = true});
  const Degrees swapped = ParseCoordinates({.lat = text}, {.is_pair = true, .lon_first = true});
  const auto is_read = [](Degrees each) { return std::abs(each.lat) <= 360 && std::abs(each.lon) <= 360; };
  const bool has_fractions = std::ranges::count(text, '.') + std::ranges::count(text, ',') >= 2 ||
                             text.find_first_of("NS[") != std::string::npos;
  return IsWellKnownPoint(text) || (has_fractions && (is_read(degrees) || is_read(swapped)));
}

bool HoldsPairs(const Draft& draft, size_t column) {
  const std::vector<std::string>& values = draft.Values(column);
  const std::string& name = draft.schema.names[column];
  return (draft.schema.features && name == "geometry") || Mostly(values, IsWellKnownPoint) ||
         (HasWord(name, kPositionWords) && Mostly(values, IsPair));
}

// What is left of a name without one of these words. It is the same for merch_lat and merch_long.
std::optional<std::string> StemWithout(std::string_view name, std::initializer_list<std::string_view> words) {
  std::string simple = Simplified(name);
  for (const std::string_view word : words) {
    if (const size_t at = simple.rfind(word); at != std::string::npos) return simple.erase(at, word.size());
  }
  return std::nullopt;
}

bool HoldsAngles(const Draft& draft, size_t column) {
  return Mostly(draft.Values(column), [](const std::string& text) {
    const Degrees degrees = ParseCoordinates({.lat = text, .lon = text}, {});
    return !std::isnan(degrees.lat) || !std::isnan(degrees.lon);
  });
}

void Take(Draft& draft, PositionColumns columns) {
  draft.schema.column(Role::kLat) = columns.lat;
  draft.schema.column(Role::kLon) = columns.lon;
}

// For a file with no usual names for coordinates.
void GuessOtherCoordinates(Draft& draft) {
  Schema& schema = draft.schema;
  const bool guessed_location = draft.options.location.empty() && schema.contents == Contents::kEdges;
  if (guessed_location && schema.has(Role::kLocation) && HoldsPairs(draft, schema.column(Role::kLocation))) {
    const size_t column = std::exchange(schema.column(Role::kLocation), kNoColumn);
    return Take(draft, {column, column});
  }
  // Edges that name their locations need no coordinates, so there such columns are more likely properties.
  const bool needs_some = !schema.has(Role::kLocation) || schema.contents != Contents::kEdges;
  std::vector<PositionColumns> found = FindPositionColumns(draft);
  std::erase_if(found, [&](PositionColumns columns) {
    const std::string& name = schema.names[columns.lat];
    return HasWord(name, " home billing ") ||
           (!needs_some && (columns.lat != columns.lon || !IsListed(Simplified(name), kPositionWords)));
  });
  if (found.size() == 1) return Take(draft, found[0]);
  if (found.size() > 1) {
    draft.Close(Role::kLat);
    draft.Close(Role::kLon);
    return draft.Doubt(
        Advice("both {} and {} could hold the position; choose with {lat} and {lon}, or for one column with {lat-lon} "
               "or {lon-lat}",
               draft.Mention(found[0].lat), draft.Mention(found[1].lat)));
  }
  const auto called = [&](std::string_view letter) {
    return draft.FreeColumns(
        [&](size_t i) { return Simplified(schema.names[i].substr(schema.names[i].rfind('.') + 1)) == letter; });
  };
  if (needs_some && called("x").size() == 1 && called("y").size() == 1)
    Take(draft, {.lat = called("y")[0], .lon = called("x")[0]});
}

// A catalogue with no header has its keys first, and its coordinates are the only neighbours that have fractions.
void GuessUnnamedCatalogue(Draft& draft) {
  const auto has_fractions = [&](size_t column) {
    return HoldsAngles(draft, column) && Mostly(draft.Values(column), [](const std::string& text) {
             return text.find_first_of(".,") != std::string::npos;
           });
  };
  const std::vector<size_t> columns = draft.FreeColumns([&](size_t i) { return i > 0 && has_fractions(i); });
  if (draft.is_open(Role::kLat) && draft.is_open(Role::kLon) && columns.size() == 2 && columns[1] == columns[0] + 1)
    Take(draft, {columns[0], columns[1]});
  if (draft.is_open(Role::kLocation) && !draft.HasRole(0)) draft.schema.column(Role::kLocation) = 0;
}

void AssignGivenPlace(Draft& draft) {
  const LoadOptions& options = draft.options;
  if (draft.schema.contents != Contents::kEdges) {
    draft.Hint(Role::kLocation, Advice("{location}"), options.location);
    draft.Hint(Role::kLat, Advice("{lat}"), options.lat);
    draft.Hint(Role::kLon, Advice("{lon}"), options.lon);
  } else {
    draft.Assign(Role::kLocation, Advice("{location}"), options.location, /*optional=*/true);
    draft.Assign(Role::kLat, Advice("{lat}"), options.lat, /*optional=*/true);
    draft.Assign(Role::kLon, Advice("{lon}"), options.lon, /*optional=*/true);
  }
  const std::string& pair = options.lat_lon.empty() ? options.lon_lat : options.lat_lon;
  if (pair.empty() || (!draft.schema.is_described_by_flags && draft.Named(pair).empty())) return;
  draft.Assign(Role::kLat, options.lat_lon.empty() ? Advice("{lon-lat}") : Advice("{lat-lon}"), pair);
  draft.Close(Role::kLon);
  draft.schema.column(Role::kLon) = draft.schema.column(Role::kLat);
}

}  // namespace

std::vector<PositionColumns> FindPositionColumns(const Draft& draft) {
  const std::vector<std::string>& names = draft.schema.names;
  const std::vector<size_t> free = draft.FreeColumns(
      [&](size_t i) { return !HasWord(names[i], kAboutAPosition) && !names[i].starts_with(kPropertyPrefix); });
  std::map<std::string, size_t> longitudes;
  for (const size_t column : free) {
    const auto stem = StemWithout(names[column], {"longitude", "long", "lon", "lng"});
    if (stem && HoldsAngles(draft, column)) longitudes.emplace(*stem, column);
  }
  std::vector<PositionColumns> found;
  for (const size_t column : free) {
    const auto lon = longitudes.find(StemWithout(names[column], {"latitude", "lat"}).value_or("?"));
    if (lon != longitudes.end() && HoldsAngles(draft, column)) {
      found.push_back({column, lon->second});
    } else if (HoldsPairs(draft, column)) {
      found.push_back({column, column});
    }
  }
  return found;
}

void ChoosePlaceColumns(Draft& draft) {
  const bool of_edges = draft.schema.contents == Contents::kEdges;
  const auto remedy = [&](std::string_view name) {
    return of_edges ? MarkParameters(fmt::format("choose one with {{{}}}", name)) : fmt::format("call one '{}'", name);
  };
  AssignGivenPlace(draft);
  draft.Guess(Role::kLocation, of_edges ? kLocationNames : kCatalogueKeyNames, remedy("location"));
  draft.Guess(Role::kLat, kLatNames, remedy("lat"));
  draft.Guess(Role::kLon, kLonNames, remedy("lon"));
  if (!draft.head.has_names && draft.schema.contents == Contents::kLocations) GuessUnnamedCatalogue(draft);
  if (draft.head.has_names && draft.is_open(Role::kLat) && draft.is_open(Role::kLon)) GuessOtherCoordinates(draft);
  if (!of_edges) return;

  const Schema& schema = draft.schema;
  const auto lacks = [&](Role role, const std::string& given) {
    return draft.is_open(role) || (given == "none" && !schema.has(role));
  };
  const bool lacks_lat = lacks(Role::kLat, draft.options.lat);
  const bool lacks_lon = lacks(Role::kLon, draft.options.lon);
  if (lacks_lat && lacks_lon && lacks(Role::kLocation, draft.options.location)) {
    draft.Doubt(Advice("no column is known to hold the place; name it with {location}, or with {lat} and {lon}"));
  } else if (lacks_lat != lacks_lon) {
    draft.Doubt(lacks_lon ? Advice("there is a latitude but no longitude; name it with {lon}")
                          : Advice("there is a longitude but no latitude; name it with {lat}"));
  }
}

}  // namespace past::formats
