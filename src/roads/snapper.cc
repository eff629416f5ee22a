#include "roads/snapper.h"

#include <array>

#include <nanoflann.hpp>

#include "base/memory_charge.h"

namespace past::roads {
namespace {

using Point = std::array<double, 3>;

// Keeps rounding in the k-d tree from skipping a vertex that ties. As a squared chord, it is about a micrometre.
constexpr double kSlack = 1e-26;

Point PointOf(Position position) {
  const double lat = position.lat * kRadiansPerUnit;
  const double lon = position.lon * kRadiansPerUnit;
  return {std::cos(lat) * std::cos(lon), std::cos(lat) * std::sin(lon), std::sin(lat)};
}

// The names of the functions are nanoflann's.
struct Cloud {
  explicit Cloud(std::span<const Position> vertices) : points(vertices.size()) {
    std::ranges::transform(vertices, points.begin(), PointOf);
  }

  std::vector<Point> points;

  size_t kdtree_get_point_count() const { return points.size(); }
  double kdtree_get_pt(size_t index, size_t axis) const { return points[index][axis]; }
  static bool kdtree_get_bbox(auto& /*box*/) { return false; }
};

struct Nearest {
  double squared_chord = 0;
  Vertex vertex = kNoVertex;

  double worstDist() const { return (squared_chord * (1 + 1e-9)) + kSlack; }
  static bool full() { return true; }
  bool addPoint(double squared, Vertex other) {
    if (std::pair(squared, other) < std::pair(squared_chord, vertex)) *this = {squared, other};
    return true;
  }
};

}  // namespace

struct Snapper::Index {
  explicit Index(std::span<const Position> vertices) : cloud(vertices), tree(3, cloud) {
    charge.Set((cloud.points.size() * sizeof(Point)) + tree.usedMemory(tree));
  }

  Cloud cloud;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Cloud>, Cloud, 3, Vertex> tree;
  MemoryCharge charge;
};

Snapper::Snapper(std::span<const Position> vertices, double max_distance_m)
    : index_(std::make_unique<Index>(vertices)),
      max_squared_chord_(std::pow(2 * std::sin(std::min(max_distance_m, kHalfCircumferenceM) / kEarthRadiusM / 2), 2)) {
}

Snapper::~Snapper() = default;

Vertex Snapper::Snap(Position position) const {
  Nearest nearest{.squared_chord = max_squared_chord_ + kSlack};
  index_->tree.findNeighbors(nearest, PointOf(position).data(), {});
  return nearest.vertex;
}

}  // namespace past::roads
