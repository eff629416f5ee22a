#include "formats/area_reader.h"

#include <cmath>

#include <simdjson.h>

#include "base/text.h"

namespace past::formats {
namespace {

using Json = simdjson::simdjson_result<simdjson::dom::element>;

Json AsJson(simdjson::dom::element element) { return simdjson::dom::element(element); }

StatusOr<simdjson::dom::array> ListIn(Json json, std::string_view what) {
  simdjson::dom::array list;
  if (json.get(list) != simdjson::SUCCESS) return Invalid("{} must be a list", what);
  return list;
}

// A string as it is, and another value as its JSON. Empty if it is absent or null.
std::string JsonText(Json json) {
  if (json.error() != simdjson::SUCCESS || json.is_null()) return "";
  std::string_view text;
  return json.get(text) == simdjson::SUCCESS ? std::string(text) : simdjson::minify(json.value_unsafe());
}

StatusOr<Position> ReadRingPoint(Json json) {
  double lon = 0;
  double lat = 0;
  if (json.at(0).get(lon) != simdjson::SUCCESS || json.at(1).get(lat) != simdjson::SUCCESS)
    return Invalid("a point must be two numbers, as in [16.37, 48.2]");
  // Maps of the Pacific count on beyond 180°.
  const bool is_beyond = !DegreesToUnits(lon, kMaxLon) && std::abs(lon) <= 540;
  const auto lon_units = DegreesToUnits(is_beyond ? lon - std::copysign(360, lon) : lon, kMaxLon);
  const auto lat_units = DegreesToUnits(lat, kMaxLat);
  if (!lat_units || !lon_units) return Invalid("[{}, {}] is not a longitude and then a latitude, in degrees", lon, lat);
  return Position{*lat_units, *lon_units};
}

Status AddPolygon(Json json, Area& area) {
  PAST_ASSIGN_OR_RETURN(const auto rings, ListIn(json, "the coordinates of a polygon"));
  Polygon polygon;
  for (const simdjson::dom::element line : rings) {
    PAST_ASSIGN_OR_RETURN(const auto points, ListIn(AsJson(line), "a ring"));
    std::vector<Position>& ring = polygon.rings.emplace_back().points;
    for (const simdjson::dom::element point : points) {
      PAST_ASSIGN_OR_RETURN(ring.emplace_back(), ReadRingPoint(AsJson(point)));
    }
    if (ring.size() > 1 && ring.back() == ring.front()) ring.pop_back();
  }
  if (!polygon.rings.empty()) area.polygons.push_back(std::move(polygon));
  return OkStatus();
}

// NOLINTNEXTLINE(misc-no-recursion): the parser bounds the depth.
Status AddGeometry(Json json, Area& area) {
  const std::string type = JsonText(json["type"]);
  if (type == "Polygon") return AddPolygon(json["coordinates"], area);
  const bool is_collection = type == "GeometryCollection";
  if (type.empty()) return Invalid("it is not GeoJSON, for it has no type");
  if (!is_collection && type != "MultiPolygon") return Invalid("{} is not a Polygon or MultiPolygon", Quoted(type));
  const char* member = is_collection ? "geometries" : "coordinates";
  PAST_ASSIGN_OR_RETURN(const auto parts, ListIn(json[member], member));
  for (const simdjson::dom::element part : parts)
    PAST_RETURN_IF_ERROR((is_collection ? AddGeometry : AddPolygon)(AsJson(part), area));
  return OkStatus();
}

Status AddAreaFeature(Json json, size_t number, std::vector<AreaFeature>& features) {
  const Json geometry = JsonText(json["type"]) == "Feature" ? json["geometry"] : json;
  if (geometry.error() != simdjson::SUCCESS || geometry.is_null()) return OkStatus();
  AreaFeature feature;
  PAST_RETURN_IF_ERROR(AddGeometry(geometry, feature.area));
  PAST_RETURN_IF_ERROR(CheckArea(feature.area));
  if (simdjson::dom::object properties; json["properties"].get(properties) == simdjson::SUCCESS) {
    for (const auto [name, value] : properties) {
      if (!value.is_null()) feature.properties[Lowercase(name)] = JsonText(AsJson(value));
    }
  }
  feature.area.name = feature.properties.contains("name") ? feature.properties["name"] : JsonText(json["id"]);
  if (feature.area.name.empty()) feature.area.name = std::to_string(number);
  if (!feature.area.empty()) features.push_back(std::move(feature));
  return OkStatus();
}

Status AddAreaDocument(Json json, size_t& number, std::vector<AreaFeature>& features) {
  const auto add = [&](Json feature) {
    ++number;
    return Annotate(AddAreaFeature(feature, number, features), fmt::format("feature {}", number));
  };
  if (json.error() != simdjson::SUCCESS) return Invalid("it is not well-formed JSON");
  if (JsonText(json["type"]) != "FeatureCollection") return add(json);
  PAST_ASSIGN_OR_RETURN(const auto list, ListIn(json["features"], "features"));
  for (const simdjson::dom::element feature : list) PAST_RETURN_IF_ERROR(add(AsJson(feature)));
  return OkStatus();
}

}  // namespace

StatusOr<std::vector<AreaFeature>> ParseAreas(std::string_view text, std::string_view name) {
  simdjson::dom::parser parser;
  std::vector<AreaFeature> features;
  size_t number = 0;
  if (const Json whole = parser.parse(text.data(), text.size()); whole.error() == simdjson::SUCCESS) {
    PAST_RETURN_IF_ERROR(Annotate(AddAreaDocument(whole, number, features), name));
    text = {};
  }
  // RFC 8142 begins each line with a record separator.
  for (size_t begin = 0; (begin = text.find_first_not_of("\x1E \t\r\n")) != std::string_view::npos;) {
    const std::string_view line = text.substr(begin, text.find('\n', begin) - begin);
    PAST_RETURN_IF_ERROR(Annotate(AddAreaDocument(parser.parse(line.data(), line.size()), number, features), name));
    text.remove_prefix(begin + line.size());
  }
  if (features.empty()) return Invalid("{} has no polygon", name);
  return features;
}

Area UnionOf(std::span<const AreaFeature> features) {
  Area all;
  for (const AreaFeature& feature : features)
    all.polygons.insert(all.polygons.end(), feature.area.polygons.begin(), feature.area.polygons.end());
  return all;
}

}  // namespace past::formats
