// Road networks, the queries on them, and their answers. roads.proto documents the fields.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/position.h"
#include "model/route.h"

namespace past {

// Lengths are whole numbers, so that a distance does not depend on the order in which its arcs are added.
using Millimetres = uint64_t;

constexpr double ToMetres(Millimetres length) { return static_cast<double>(length) / 1000; }

// An index into the vertices of a network.
using Vertex = uint32_t;

struct Arc {
  Vertex tail = 0;
  Vertex head = 0;
  Millimetres length = 0;

  auto operator<=>(const Arc&) const = default;
};

// A two-way road is two arcs. Loops, parallel arcs, and vertices that coincide or have no arcs are all allowed.
struct RoadNetwork {
  static constexpr size_t kMaxVertices = size_t{1} << 25;
  static constexpr size_t kMaxArcs = size_t{1} << 27;
  static constexpr Millimetres kMaxTotalLength = (Millimetres{1} << 53) - 1;  // So a double holds any distance.

  std::vector<Position> vertices;
  std::vector<Arc> arcs;
};

struct RoadSettings {
  double epsilon = 0.1;  // With 0 there is no oracle, and every distance is exact.
  double max_snap_m = 500;
  uint64_t max_bytes = 0;  // For the oracle. 0 is half of the free disk.
  std::string credit;      // For the map to show.
};

struct RoadProgress {
  std::string stage;
  double done = 0;  // From 0 to 1.
};

// Both corners are included. If `east` is less than `west`, it spans the date line.
struct GeoBox {
  int32_t south = -kMaxLat;
  int32_t west = -kMaxLon;
  int32_t north = kMaxLat;
  int32_t east = kMaxLon;

  bool operator==(const GeoBox&) const = default;
};

struct RoadSummary {
  uint64_t vertices = 0;
  uint64_t arcs = 0;
  double length_m = 0;
  uint64_t components = 0;         // Sets of vertices that can all reach each other,
  uint64_t largest_component = 0;  // and the vertices of the largest.
  double epsilon = 0;
  double max_snap_m = 0;
  uint64_t pairs = 0;  // Of the oracle.
  uint64_t bytes = 0;
  GeoBox bounds;
  std::string credit;

  bool operator==(const RoadSummary&) const = default;
};

struct RoadPair {
  Position from = kNoPosition;
  Position to = kNoPosition;

  auto operator<=>(const RoadPair&) const = default;
};

struct MatrixQuery {
  std::vector<Position> sources;
  std::vector<Position> targets;
  bool exact = false;
};

struct NearestQuery {
  std::vector<Position> sources;
  std::vector<Position> targets;
  uint64_t k = 0;  // 0 is all.
  std::optional<double> within_m;
};

struct NearTarget {
  uint32_t source = 0;
  uint32_t target = 0;
  double distance_m = 0;

  bool operator==(const NearTarget&) const = default;
};

// The indices of the sources and targets that are too far from any road.
struct OffRoad {
  std::vector<uint32_t> sources;
  std::vector<uint32_t> targets;
};

struct RoadPath {
  struct Point {
    Position position = kNoPosition;
    double distance_m = 0;  // From the first.
  };

  Route route = Route::kRoad;
  std::vector<Point> points;  // None unless the route is kRoad.
};

}  // namespace past
