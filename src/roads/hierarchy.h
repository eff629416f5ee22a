// Exact distances by a contraction hierarchy (Geisberger, Sanders, Schultes and Delling, 2008).
//
// Vertices are ranked, and shortcuts added, so that between any two there is a shortest path that only climbs and then
// only descends. Searches from both ends therefore only climb, and see a few dozen vertices.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "roads/frontier.h"

namespace past::roads {

// A search from a source follows the arcs, and one from a target goes against them.
enum class Direction : uint8_t { kForward = 0, kBackward = 1 };

constexpr Direction Opposite(Direction direction) {
  return direction == Direction::kForward ? Direction::kBackward : Direction::kForward;
}

// An upward arc of the hierarchy, stored at its lower-ranked end. `higher` and `middle` are ranks.
struct Climb {
  Vertex higher = 0;
  Vertex middle = kNoVertex;  // A shortcut stands for the two arcs through this.
  Millimetres length = 0;
};

// A view of a hierarchy's arrays, which a road file or HierarchyArrays owns.
struct Hierarchy {
  struct Side {
    std::span<const uint32_t> firsts;  // For each rank, and one more.
    std::span<const Climb> climbs;
  };

  std::span<const Vertex> ranks;     // By vertex.
  std::span<const Vertex> vertices;  // By rank.
  std::array<Side, 2> sides;         // By direction.

  size_t size() const { return ranks.size(); }
  std::span<const Climb> From(Vertex rank, Direction direction) const {
    const Side& side = sides[static_cast<size_t>(direction)];
    return side.climbs.subspan(side.firsts[rank], side.firsts[rank + 1] - side.firsts[rank]);
  }
};

// Validates arrays from a file: DATA_LOSS unless every search in them stays in bounds and terminates. Returns an upper
// bound on all distances.
StatusOr<Millimetres> CheckHierarchy(const Hierarchy& hierarchy);

// The ranks that a search from one end reaches. The distance from one vertex to another is the least sum, over the
// ranks that the first one's forward label and the second one's backward label share.
using Label = std::vector<Reached>;

// For one thread. The hierarchy must outlive it.
class Searcher {
 public:
  explicit Searcher(const Hierarchy& hierarchy) : hierarchy_(hierarchy) {}

  // The vertices at one end of a route. Each adds its distance to the routes through it.
  using Ends = std::span<const Reached>;

  // From any source to any target; kNoRoute if there is none.
  Millimetres Distance(Ends sources, Ends targets) { return Meet(sources, targets).distance; }

  // Every vertex of a shortest path; none if there is no route.
  std::vector<Vertex> Path(Ends sources, Ends targets);

  void FillLabel(Ends ends, Direction direction, Label& label);

 private:
  void Start(Ends ends, Direction direction);
  Reached Meet(Ends sources, Ends targets);
  bool Expand(Direction direction, const Reached& from);
  std::vector<Vertex> Descent(Direction direction, Vertex top) const;
  Frontier& frontier(Direction direction) { return frontiers_[static_cast<size_t>(direction)]; }

  const Hierarchy& hierarchy_;
  std::array<Frontier, 2> frontiers_;
  std::array<Label, 2> settled_;  // By the last Meet.
};

}  // namespace past::roads
