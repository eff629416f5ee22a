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

using Milliseconds = uint32_t;

// A two-way road is two arcs. Loops, parallel arcs, and vertices that coincide or have no arcs are all allowed.
struct RoadNetwork {
  static constexpr size_t kMaxVertices = size_t{1} << 25;
  static constexpr size_t kMaxArcs = size_t{1} << 27;
  static constexpr Millimetres kMaxTotalLength = (Millimetres{1} << 53) - 1;  // So a double holds any distance.
  static constexpr size_t kMaxTurnVertices = 256;

  std::vector<Position> vertices;
  std::vector<Arc> arcs;
  std::vector<Milliseconds> times;  // One for each of `arcs`, or none.
  std::vector<Arc> private_arcs;    // A car could drive on them, but the public may not. Only clones use them.

  // No route passes through the vertices of one of these in a row. Each has from 3 to kMaxTurnVertices.
  std::vector<std::vector<Vertex>> banned_turns;
};

struct RoadSettings {
  static constexpr uint32_t kMaxShards = 4096;

  // With 0 there is no oracle, and every distance is exact. Without it, the import chooses.
  std::optional<double> epsilon;
  double max_snap_m = 500;
  uint64_t max_bytes = 0;  // For the oracle. 0 is half of the free disk.
  std::string credit;      // For the map to show.
  double position_error_m = 60;
  bool exact_vertices = true;  // Whether clones allow no error for a position that is exactly that of a vertex.
  uint32_t shards = 0;         // Of the oracle. With 0, the import chooses.
};

struct RoadProgress {
  std::string stage;
  double done = 0;   // From 0 to 1.
  std::string note;  // If it is not empty: what the import has chosen or done, for the user.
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
  uint64_t label_bytes = 0;
  uint64_t shards = 0;
  bool has_times = false;
  uint64_t banned_turns = 0;
  double position_error_m = 0;

  bool operator==(const RoadSummary&) const = default;
};

struct RoadPair {
  Position from = kNoPosition;
  Position to = kNoPosition;

  auto operator<=>(const RoadPair&) const = default;
};

struct RoadTime {
  Route route = Route::kRoad;
  double seconds = 0;  // 0 unless the route is kRoad.

  bool operator==(const RoadTime&) const = default;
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
  bool by_time = false;
  std::optional<double> within_s;
};

struct NearTarget {
  uint32_t source = 0;
  uint32_t target = 0;
  double distance_m = 0;
  double seconds = 0;  // In place of the distance, if the query is by time.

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
    double seconds = 0;     // The same, if the route is by time.
  };

  Route route = Route::kRoad;
  std::vector<Point> points;  // None unless the route is kRoad.
};

// It has exactly one of the two limits.
struct ReachQuery {
  Position start = kNoPosition;
  std::optional<double> within_m;
  std::optional<double> within_s;
  double resolution_m = 0;  // 0 chooses one by the size of the area.
};

// A corner of an area. Ring 0 of a polygon is its outline, and the others are holes. A ring ends at its first corner.
struct AreaCorner {
  uint32_t polygon = 0;
  uint32_t ring = 0;
  Position position = kNoPosition;
};

}  // namespace past
