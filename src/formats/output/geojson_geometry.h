// The geometry of a GeoJSON feature.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "model/position.h"

namespace past::formats {

// Null for no position, a Point for one, and a LineString for more. Each step goes the short way round. A line that
// crosses 180° is cut there into a MultiLineString, as RFC 7946 asks, or maps would draw it around the globe.
void AppendGeoJsonGeometry(std::string& out, std::span<const Position> positions);

// A MultiPolygon. Each polygon is its outline and then its holes, and no ring crosses 180°.
using GeoJsonRings = std::vector<std::vector<Position>>;
void AppendGeoJsonPolygons(std::string& out, std::span<const GeoJsonRings> polygons);

}  // namespace past::formats
