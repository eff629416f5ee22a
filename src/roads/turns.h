// Banned turns, modelled by copies of vertices (Peng, 2019, section 6.2.3.1).
//
// Routes run between nodes. The first nodes are the vertices themselves. Each further one is a copy of a vertex, for
// cars that arrive along the beginning of a banned turn. It lacks the arc that would complete the turn. These are the
// states of an Aho-Corasick automaton, so turns may overlap and pass through any number of vertices.
#pragma once

#include <ranges>

#include "roads/adjacency.h"

namespace past::roads {

// A file's hierarchies depend on how the copies are numbered. Any number of threads may share it.
class TurnGraph {
 public:
  // In `banned`, each turn is followed by kNoVertex. DATA_LOSS if that is not so, or if a vertex is unknown.
  static StatusOr<TurnGraph> Of(size_t vertices, std::span<const Vertex> banned);

  size_t nodes() const { return vertices_ + copies_.size(); }
  size_t banned_turns() const { return banned_.size(); }

  Vertex VertexOf(Vertex node) const { return node < vertices_ ? node : copies_[node - vertices_].front(); }

  // Its nodes other than itself.
  std::ranges::iota_view<Vertex, Vertex> CopiesOf(Vertex vertex) const {
    return IsInATurn(vertex) ? FindCopies(vertex) : std::views::iota(vertex, vertex);
  }

  // The node that a car at `node` reaches by the arc to `head`, or kNoVertex if that is banned.
  Vertex Step(Vertex node, Vertex head) const { return IsInATurn(head) ? FindStep(node, head) : head; }

  // The network of the nodes. `times` stand in for the lengths of the graph's arcs, unless there are none.
  RoadNetwork Expand(std::span<const Position> positions, const Adjacency& graph,
                     std::span<const Milliseconds> times = {}) const;

 private:
  using History = std::vector<Vertex>;  // The latest vertex comes first.

  bool IsInATurn(Vertex vertex) const { return !in_a_turn_.empty() && in_a_turn_[vertex]; }
  std::ranges::iota_view<Vertex, Vertex> FindCopies(Vertex vertex) const;
  Vertex FindStep(Vertex node, Vertex head) const;

  size_t vertices_ = 0;
  std::vector<bool> in_a_turn_;
  std::vector<History> banned_;  // Both are sorted.
  std::vector<History> copies_;
};

// As TurnGraph::Of takes them.
std::vector<Vertex> FlattenTurns(const std::vector<std::vector<Vertex>>& turns);

}  // namespace past::roads
