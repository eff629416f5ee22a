#pragma once

#include <string>
#include <vector>

#include "support/edges.h"

namespace past {

// A small, seeded world that is made to be awkward. Its towns lie on both poles, on the date line and at 0,0. It has
// keys of every form, two with one hash, locations that move, rows with their own coordinates, edges at one instant,
// times before 1970, and objects that are honest, hasty, or in two towns at once.
struct World {
  explicit World(uint64_t seed, size_t edge_count = 1500);

  std::vector<Position> towns;
  std::vector<LocationRow> catalogue;
  std::vector<std::string> objects;
  std::vector<std::string> location_keys;  // Of the catalogue and of the edges.
  std::vector<Edge> edges;                 // Nearly by time, with some late, and some twice.
  TimeRange span;
};

}  // namespace past
