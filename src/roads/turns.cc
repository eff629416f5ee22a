#include "roads/turns.h"

#include <algorithm>

namespace past::roads {

std::vector<Vertex> FlattenTurns(const std::vector<std::vector<Vertex>>& turns) {
  std::vector<Vertex> flat;
  for (const std::vector<Vertex>& turn : turns) {
    flat.insert(flat.end(), turn.begin(), turn.end());
    flat.push_back(kNoVertex);
  }
  return flat;
}

StatusOr<TurnGraph> TurnGraph::Of(size_t vertices, std::span<const Vertex> banned) {
  TurnGraph graph;
  graph.vertices_ = vertices;
  graph.in_a_turn_.resize(banned.empty() ? 0 : vertices);
  while (!banned.empty()) {
    const std::span turn(banned.begin(), std::ranges::find(banned, kNoVertex));
    if (turn.size() == banned.size() || turn.size() < 3 || turn.size() > RoadNetwork::kMaxTurnVertices ||
        std::ranges::max(turn) >= vertices)
      return Corrupt("its banned turns are malformed");
    for (size_t size = 2; size <= turn.size(); ++size) {
      const std::span start = turn.first(size);
      (size == turn.size() ? graph.banned_ : graph.copies_).emplace_back(start.rbegin(), start.rend());
      graph.in_a_turn_[start.back()] = true;
    }
    banned = banned.subspan(turn.size() + 1);
  }
  for (std::vector<History>* histories : {&graph.banned_, &graph.copies_}) {
    std::ranges::sort(*histories);
    histories->erase(std::ranges::unique(*histories).begin(), histories->end());
  }
  return graph;
}

std::ranges::iota_view<Vertex, Vertex> TurnGraph::FindCopies(Vertex vertex) const {
  const auto found = std::ranges::equal_range(copies_, vertex, {}, [](const History& copy) { return copy.front(); });
  const auto first = static_cast<Vertex>(vertices_ + static_cast<size_t>(found.begin() - copies_.begin()));
  return std::views::iota(first, static_cast<Vertex>(first + found.size()));
}

Vertex TurnGraph::FindStep(Vertex node, Vertex head) const {
  History history = {head, node};
  if (node >= vertices_) {
    history.pop_back();
    std::ranges::copy(copies_[node - vertices_], std::back_inserter(history));
  }
  Vertex next = head;
  for (; history.size() >= 2; history.pop_back()) {
    if (std::ranges::binary_search(banned_, history)) return kNoVertex;
    const auto copy = std::ranges::lower_bound(copies_, history);
    if (next == head && copy != copies_.end() && *copy == history)
      next = static_cast<Vertex>(vertices_ + static_cast<size_t>(copy - copies_.begin()));
  }
  return next;
}

RoadNetwork TurnGraph::Expand(std::span<const Position> positions, const Adjacency& graph,
                              std::span<const Milliseconds> times) const {
  RoadNetwork expanded;
  for (Vertex node = 0; node < nodes(); ++node) {
    expanded.vertices.push_back(positions[VertexOf(node)]);
    const auto first = std::ssize(expanded.arcs);
    for (const Arc& arc : graph.From(VertexOf(node))) {
      if (const Vertex next = Step(node, arc.head); next != kNoVertex)
        expanded.arcs.push_back({node, next, times.empty() ? arc.length : times[graph.IndexOf(arc)]});
    }
    std::sort(expanded.arcs.begin() + first, expanded.arcs.end());
  }
  return expanded;
}

}  // namespace past::roads
