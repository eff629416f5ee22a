#include "model/area.h"

#include <algorithm>
#include <cstdlib>
#include <span>

#include "model/time.h"

namespace past {
namespace {

constexpr int64_t kTurn = int64_t{2} * kMaxLon;
constexpr size_t kMostAreaPoints = 1'000'000;

struct UnwrappedPoint {
  int64_t lon;
  int32_t lat;
};

// The ring on a plane that repeats every 360°. The last point is the first again.
std::vector<UnwrappedPoint> Unwrap(const Ring& ring) {
  const std::vector<Position>& points = ring.points;
  std::vector<UnwrappedPoint> line = {{points[0].lon, points[0].lat}};
  int64_t lat_sum = 0;
  for (size_t i = 0; i < points.size(); ++i) {
    const Position to = points[(i + 1) % points.size()];
    int64_t step = int64_t{to.lon} - points[i].lon;
    if (std::abs(step) > kMaxLon && std::abs(step) < kTurn) step += step < 0 ? kTurn : -kTurn;
    line.push_back({line.back().lon + step, to.lat});
    lat_sum += to.lat;
  }
  if (const UnwrappedPoint first = line.front(), last = line.back(); last.lon != first.lon) {
    const int32_t pole = lat_sum < 0 ? -kMaxLat : kMaxLat;
    line.insert(line.end(), {{last.lon, pole}, {first.lon, pole}, first});
  }
  return line;
}

Status CheckRing(const Ring& ring) {
  if (ring.points.size() < 3) return Invalid("a ring of an area needs three points or more");
  if (!std::ranges::all_of(ring.points, [](Position point) { return IsValid(point); }))
    return Invalid("a point of an area needs a latitude in -90..90 and a longitude in -180..180");
  const auto [west, east] = std::ranges::minmax(Unwrap(ring), {}, &UnwrappedPoint::lon);
  return east.lon - west.lon <= 2 * kTurn ? OkStatus() : Invalid("a ring of an area winds round the globe twice");
}

}  // namespace

Status CheckArea(const Area& area) {
  size_t points = 0;
  for (const Polygon& polygon : area.polygons) {
    if (polygon.rings.empty()) return Invalid("a polygon of an area has no outline");
    for (const Ring& ring : polygon.rings) {
      PAST_RETURN_IF_ERROR(CheckRing(ring));
      points += ring.points.size();
    }
  }
  return points <= kMostAreaPoints ? OkStatus()
                                   : Invalid("an area has more than {} points; simplify it", kMostAreaPoints);
}

PreparedArea::IndexedRing::IndexedRing(const Ring& ring) {
  const std::vector<UnwrappedPoint> line = Unwrap(ring);
  int64_t climb = 0;
  for (size_t i = 1; i < line.size(); ++i) {
    south = std::min(south, line[i].lat);
    north = std::max(north, line[i].lat);
    west = std::min(west, line[i].lon);
    east = std::max(east, line[i].lon);
    climb += std::abs(line[i].lat - line[i - 1].lat);
  }
  // With bands as high as the mean side, a side is in three of them on average, at most.
  band_height = (climb / std::ssize(line)) + 1;
  bands.resize(BandOf(north) + 1);
  for (size_t i = 1; i < line.size(); ++i) {
    const auto [low, high] = std::ranges::minmax(line[i - 1], line[i], {}, &UnwrappedPoint::lat);
    for (size_t band = BandOf(low.lat); band <= BandOf(high.lat); ++band)
      bands[band].push_back({low.lon, high.lon, low.lat, high.lat});
  }
}

// Counts the sides that a ray to the east crosses, from each copy of the position within the ring's longitudes.
PreparedArea::Where PreparedArea::IndexedRing::Locate(Position position) const {
  if (position.lat < south || position.lat > north) return Where::kOutside;
  for (int64_t lon = position.lon - (FloorDiv(position.lon - west, kTurn) * kTurn); lon <= east; lon += kTurn) {
    bool inside = false;
    for (const Side& side : bands[BandOf(position.lat)]) {
      if (position.lat < side.lat0 || position.lat > side.lat1 || lon > std::max(side.lon0, side.lon1)) continue;
      bool crosses = true;
      if (lon >= std::min(side.lon0, side.lon1)) {
        // Neither product exceeds 360° times 180°, which fits.
        const int64_t of_side = (side.lon1 - side.lon0) * (position.lat - side.lat0);
        const int64_t of_position = (lon - side.lon0) * (side.lat1 - side.lat0);
        if (of_side == of_position) return Where::kOnBorder;
        crosses = of_side > of_position;
      }
      if (crosses && position.lat < side.lat1) inside = !inside;
    }
    if (inside) return Where::kInside;
  }
  return Where::kOutside;
}

PreparedArea::PreparedArea(const Area& area) {
  for (const Polygon& polygon : area.polygons) {
    const IndexedRing& outline = polygons_.emplace_back(polygon.rings.begin(), polygon.rings.end()).front();
    const auto add_box = [&](int64_t west, int64_t east) {
      boxes_.push_back({{outline.south, static_cast<int32_t>(west)}, {outline.north, static_cast<int32_t>(east)}});
    };
    // 180° is also -180°, so a polygon that only touches the date line has a box on its other side too.
    for (int64_t shift = -FloorDiv(outline.east + kMaxLon, kTurn) * kTurn; outline.west + shift <= kMaxLon;
         shift += kTurn)
      add_box(std::max<int64_t>(outline.west + shift, -kMaxLon), std::min<int64_t>(outline.east + shift, kMaxLon));
  }
}

bool PreparedArea::Contains(Position position) const {
  return std::ranges::any_of(polygons_, [&](const std::vector<IndexedRing>& rings) {
    return rings.front().Locate(position) != Where::kOutside &&
           std::ranges::none_of(std::span(rings).subspan(1),
                                [&](const IndexedRing& hole) { return hole.Locate(position) == Where::kInside; });
  });
}

}  // namespace past
