// Areas on the globe: polygons with holes.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/status.h"
#include "model/bounding_box.h"

namespace past {

// A closed line: the last point is joined to the first. A side is straight in latitude and longitude, and goes the
// short way round, over the date line if need be. Only a side from -180° to 180°, or back, goes round the whole globe.
// A ring that circles the globe encloses the nearer pole.
struct Ring {
  std::vector<Position> points;

  bool operator==(const Ring&) const = default;
};

struct Polygon {
  std::vector<Ring> rings;  // The outline, and then the holes.

  bool operator==(const Polygon&) const = default;
};

// The union of its polygons, with their borders.
struct Area {
  std::string name;  // May be empty.
  std::vector<Polygon> polygons;

  bool empty() const { return polygons.empty(); }
  bool operator==(const Area&) const = default;
};

// INVALID_ARGUMENT unless each polygon has an outline, each ring three valid points, and the area a bounded size.
Status CheckArea(const Area& area);

// An area, indexed for testing many positions. The tests are exact. Any number of threads may share it.
class PreparedArea {
 public:
  // The area must pass CheckArea.
  explicit PreparedArea(const Area& area);

  bool Contains(Position position) const;

  // Together they cover the area. A polygon over the date line has two.
  const std::vector<BoundingBox>& boxes() const { return boxes_; }

 private:
  // Its longitudes run on beyond ±180°.
  struct Side {
    int64_t lon0, lon1;
    int32_t lat0, lat1;  // lat0 <= lat1
  };

  enum class Where : uint8_t { kOutside, kOnBorder, kInside };

  struct IndexedRing {
    explicit IndexedRing(const Ring& ring);
    size_t BandOf(int32_t lat) const { return static_cast<size_t>((int64_t{lat} - south) / band_height); }
    Where Locate(Position position) const;

    int32_t south = kMaxLat, north = -kMaxLat;
    int64_t west = INT64_MAX, east = INT64_MIN;
    int64_t band_height = 1;
    std::vector<std::vector<Side>> bands;  // The sides that reach into each band of latitude.
  };

  std::vector<std::vector<IndexedRing>> polygons_;
  std::vector<BoundingBox> boxes_;
};

}  // namespace past
