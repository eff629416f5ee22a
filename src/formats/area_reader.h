// Reads the polygons of GeoJSON.
#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "model/area.h"

namespace past::formats {

struct AreaFeature {
  Area area;  // Its name is the property `name`, or else the feature's id, or else its number, counted from 1.
  std::map<std::string, std::string> properties;  // As text, under their names in lower case. A null is left out.
};

// The text is a FeatureCollection, a Feature or a geometry, or one of those on each line. It gives an area for each
// feature, and at least one. Each passes CheckArea. A point or a line is an error, and a feature with no geometry is
// passed over. Messages call the text `name`.
StatusOr<std::vector<AreaFeature>> ParseAreas(std::string_view text, std::string_view name);

// For a value that may be either the text or the name of a file.
inline bool BeginsLikeGeoJson(std::string_view text) {
  const size_t first = text.find_first_not_of("\x1E \t\r\n");
  return first != std::string_view::npos && text[first] == '{';
}

// One area with all their polygons, and no name.
Area UnionOf(std::span<const AreaFeature> features);

}  // namespace past::formats
