// The plain twin of src/roads, and networks to try it on.
#pragma once

#include <map>
#include <set>
#include <string>

#include "model/roads.h"
#include "support/edges.h"

namespace past {

class PlainRoads {
 public:
  static constexpr Millimetres kNever = ~Millimetres{0};

  explicit PlainRoads(RoadNetwork network, double max_snap_m = RoadSettings().max_snap_m);

  const RoadNetwork& network() const { return network_; }

  // To every vertex, by Dijkstra's algorithm, with no turn banned.
  std::vector<Millimetres> From(Vertex source) const;

  // A vertex if `a` and `b` are equal, and otherwise a point between them.
  struct Spot {
    Vertex a = 0;
    Vertex b = 0;
    double share = 0;
    double gap_m = 0;  // From the position.
  };

  // It tells fragments from other roads as if no turn were banned.
  std::optional<Spot> Snap(Position position, bool avoids_fragments = true);

  Millimetres Length(const Spot& from, const Spot& to);
  RoadDistance Between(Position from, Position to);

  // What a clone is shown with, and the least that an object has moved if each position is off by `error_m`.
  RoadDistance BetweenNearest(Position from, Position to);
  double LeastM(Position from, Position to, double error_m);

 private:
  using History = std::vector<Vertex>;  // The last vertices of a route, as many as a banned turn needs.
  using Arrivals = std::vector<std::map<History, Millimetres>>;  // By vertex.

  bool IsBanned(const History& history) const;
  const Arrivals& Search(const History& start);
  std::optional<Millimetres> ArcLength(Vertex tail, Vertex head) const;
  bool IsFragment(Vertex a, Vertex b);
  RoadDistance Measure(const std::optional<Spot>& from, const std::optional<Spot>& to);
  std::vector<std::pair<Spot, Spot>> Within(Position position, double radius_m) const;

  RoadNetwork network_;
  double max_snap_m_;
  std::vector<std::vector<Arc>> arcs_;
  std::set<std::pair<Vertex, Vertex>> segments_;
  std::vector<Vertex> components_;  // Each is named by one of its vertices.
  std::map<Vertex, size_t> component_sizes_;
  std::map<std::pair<Position, bool>, std::optional<Spot>> snapped_;
  std::map<History, Arrivals> searches_;
  std::map<std::pair<Position, Position>, double> least_m_;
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
