// Snaps a position to the nearest vertex of a road network.
#pragma once

#include <memory>
#include <span>

#include "roads/adjacency.h"

namespace past::roads {

// A k-d tree over the vertices as points in space, so the poles and the date line are places like any other. Any number
// of threads may share it.
class Snapper {
 public:
  Snapper(std::span<const Position> vertices, double max_distance_m);
  ~Snapper();

  // The nearest vertex, and of several the lowest-numbered; kNoVertex if it is too far.
  Vertex Snap(Position position) const;

 private:
  struct Index;
  std::unique_ptr<const Index> index_;
  double max_squared_chord_;
};

}  // namespace past::roads
