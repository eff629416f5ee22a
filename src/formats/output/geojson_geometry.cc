#include "formats/output/geojson_geometry.h"

#include <vector>

namespace past::formats {
namespace {

using Line = std::vector<Position>;

constexpr int64_t kFullCircle = int64_t{2} * kMaxLon;

bool IsOnAntimeridian(Position position) { return std::abs(position.lon) == kMaxLon; }

// 180° and -180° are one meridian. A position on it takes the sign of its neighbour, and so needs no cut.
Position Beside(Position position, Position neighbour) {
  if (IsOnAntimeridian(position) && neighbour.lon != 0) position.lon = neighbour.lon < 0 ? -kMaxLon : kMaxLon;
  return position;
}

std::vector<Line> CutAtAntimeridian(std::span<const Position> positions) {
  std::vector<Line> lines = {{Beside(positions[0], positions[1])}};
  for (const Position next : positions.subspan(1)) {
    const Position from = lines.back().back();
    const Position to = Beside(next, from);
    if (const int64_t step = int64_t{to.lon} - from.lon; std::abs(step) > kMaxLon) {
      const int32_t edge = from.lon < 0 ? -kMaxLon : kMaxLon;
      const double share = std::abs(edge - from.lon) / static_cast<double>(kFullCircle - std::abs(step));
      const int32_t lat = from.lat + static_cast<int32_t>(std::lround(share * (to.lat - from.lat)));
      if (!IsOnAntimeridian(from)) lines.back().push_back({.lat = lat, .lon = edge});
      lines.push_back({{.lat = lat, .lon = -edge}});
    }
    lines.back().push_back(to);
  }
  return lines;
}

void AppendPosition(std::string& out, Position position) {
  out.push_back('[');
  AppendDegrees(out, position.lon);
  out.push_back(',');
  AppendDegrees(out, position.lat);
  out.push_back(']');
}

void AppendLine(std::string& out, std::span<const Position> line) {
  for (size_t i = 0; i < line.size(); ++i) {
    out.push_back(i == 0 ? '[' : ',');
    AppendPosition(out, line[i]);
  }
  out.push_back(']');
}

void AppendLines(std::string& out, const std::vector<Line>& lines) {
  out += lines.size() == 1 ? R"({"type":"LineString","coordinates":)" : R"({"type":"MultiLineString","coordinates":[)";
  for (size_t i = 0; i < lines.size(); ++i) {
    if (i > 0) out.push_back(',');
    AppendLine(out, lines[i]);
  }
  out += lines.size() == 1 ? "}" : "]}";
}

}  // namespace

void AppendGeoJsonGeometry(std::string& out, std::span<const Position> positions) {
  if (positions.empty()) {
    out += "null";
  } else if (positions.size() == 1) {
    out += R"({"type":"Point","coordinates":)";
    AppendPosition(out, positions[0]);
    out.push_back('}');
  } else {
    AppendLines(out, CutAtAntimeridian(positions));
  }
}

void AppendGeoJsonPolygons(std::string& out, std::span<const GeoJsonRings> polygons) {
  out += R"({"type":"MultiPolygon","coordinates":[)";
  for (const GeoJsonRings& rings : polygons) {
    out += &rings == polygons.data() ? "[" : ",[";
    for (const Line& ring : rings) {
      if (&ring != rings.data()) out.push_back(',');
      AppendLine(out, ring);
    }
    out.push_back(']');
  }
  out += "]}";
}

}  // namespace past::formats
