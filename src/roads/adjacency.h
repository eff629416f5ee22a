// Checking and normalizing a road network, its adjacency lists, and its connected components.
#pragma once

#include <span>
#include <vector>

#include "base/status.h"
#include "model/roads.h"

namespace past::roads {

constexpr Vertex kNoVertex = ~Vertex{0};

// An index into the arcs of a normalized network.
using ArcIndex = uint32_t;
constexpr ArcIndex kNoArc = ~ArcIndex{0};

// Greater than any distance, and small enough that a sum of three does not overflow.
constexpr Millimetres kNoRoute = Millimetres{1} << 62;

// INVALID_ARGUMENT for one without vertices, or with a position or an arc that makes no sense; RESOURCE_EXHAUSTED for
// one beyond the limits of RoadNetwork.
Status CheckNetwork(const RoadNetwork& network);
Status CheckNetworkSize(uint64_t vertices, uint64_t arcs);

// The position's index on the Z-order curve, at the full resolution of Position.
uint64_t MortonCode(Position position);

// Numbers the vertices by their Morton codes, keeping the order of those that coincide. Sorts the arcs, and drops loops
// and all but the shortest of parallel arcs, which gets the least of their times. The private arcs are sorted too.
RoadNetwork Normalize(const RoadNetwork& network);

// Sorts arcs by their ends, and keeps the shortest of those that are parallel.
void SortArcs(std::vector<Arc>& arcs);

// For each vertex, whether it is an end of one of the arcs.
std::vector<bool> TouchedBy(std::span<const Arc> arcs, size_t vertices);

// The arcs that leave each vertex of a normalized network, which must outlive it.
class Adjacency {
 public:
  Adjacency(size_t vertices, std::span<const Arc> arcs);
  explicit Adjacency(const RoadNetwork& network) : Adjacency(network.vertices.size(), network.arcs) {}

  size_t size() const { return firsts_.size() - 1; }
  std::span<const Arc> From(Vertex tail) const {
    return arcs_.subspan(firsts_[tail], firsts_[tail + 1] - firsts_[tail]);
  }

  std::span<const Arc> arcs() const { return arcs_; }
  ArcIndex IndexOf(const Arc& own) const { return static_cast<ArcIndex>(&own - arcs_.data()); }

  // kNoArc if there is none.
  ArcIndex Find(Vertex tail, Vertex head) const;

 private:
  std::span<const Arc> arcs_;
  std::vector<uint32_t> firsts_;
};

// For each vertex, the numbers of its strongly and weakly connected components.
struct Components {
  std::vector<uint32_t> strong;  // Vertices that can all reach each other.
  std::vector<uint32_t> weak;    // Vertices that are connected if one may drive against the direction.
  std::vector<uint32_t> strong_sizes;
};

Components FindComponents(const Adjacency& graph);

}  // namespace past::roads
