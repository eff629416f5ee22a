// The plain twin of src/roads, and networks to try it on.
#pragma once

#include <map>
#include <string>

#include "model/roads.h"
#include "support/edges.h"

namespace past {

class PlainRoads {
 public:
  static constexpr Millimetres kNever = ~Millimetres{0};

  explicit PlainRoads(RoadNetwork network, double max_snap_m = RoadSettings().max_snap_m);

  const RoadNetwork& network() const { return network_; }

  // To every vertex, by Dijkstra's algorithm.
  std::vector<Millimetres> From(Vertex source) const;

  std::optional<Vertex> Snap(Position position) const;
  RoadDistance Between(Position from, Position to);

 private:
  RoadNetwork network_;
  double max_snap_m_;
  std::vector<std::vector<Arc>> arcs_;
  std::map<Position, std::optional<Vertex>> snapped_;
  std::map<Vertex, std::vector<Millimetres>> rows_;
};

// A town of about side × side crossings, 100 m apart, with gaps, one-way streets, dead ends that only lead in or out,
// islands, vertices that coincide or have no arcs, arcs of no length, loops, and parallel arcs.
RoadNetwork SeededTown(uint64_t seed, size_t side, Position centre = At(48, 11));

// Two roads along the equator, 800 m apart, with a vertex every 100 m and one bridge, 4.1 km east of their first ones.
RoadNetwork RiverTown();

// As a .gr and a .co. Positions must be whole millionths of a degree.
std::string DimacsArcs(const RoadNetwork& network);
std::string DimacsCoordinates(const RoadNetwork& network);

void PrintTo(const RoadDistance& distance, std::ostream* out);

}  // namespace past
