#include "roads/hierarchy.h"

#include <ranges>

namespace past::roads {
namespace {

// Null if there is none.
const Climb* FindClimb(const Hierarchy& hierarchy, Vertex lower, Vertex higher, Direction direction) {
  const std::span<const Climb> climbs = hierarchy.From(lower, direction);
  const auto found = std::ranges::find(climbs, higher, &Climb::higher);
  return found == climbs.end() ? nullptr : &*found;
}

const Climb* FindArc(const Hierarchy& hierarchy, Vertex tail, Vertex head) {
  return tail < head ? FindClimb(hierarchy, tail, head, Direction::kForward)
                     : FindClimb(hierarchy, head, tail, Direction::kBackward);
}

// The length of the longest upward path in this direction, or kNoRoute if its arrays are malformed.
Millimetres LongestClimb(const Hierarchy& hierarchy, Direction direction) {
  const auto& [firsts, climbs] = hierarchy.sides[static_cast<size_t>(direction)];
  if (firsts.size() != hierarchy.size() + 1 || !std::ranges::is_sorted(firsts) || firsts.back() != climbs.size())
    return kNoRoute;
  std::vector<Millimetres> longest(hierarchy.size(), 0);
  for (Vertex rank = 0; rank < hierarchy.size(); ++rank) {
    for (const Climb& climb : hierarchy.From(rank, direction)) {
      if (climb.higher <= rank || climb.higher >= hierarchy.size() ||
          (climb.middle != kNoVertex && climb.middle >= rank) || climb.length > RoadNetwork::kMaxTotalLength)
        return kNoRoute;
      longest[climb.higher] =
          std::max(longest[climb.higher], std::min(longest[rank] + climb.length, RoadNetwork::kMaxTotalLength));
    }
  }
  return std::ranges::max(longest);
}

}  // namespace

StatusOr<Millimetres> CheckHierarchy(const Hierarchy& hierarchy) {
  bool sound = !hierarchy.ranks.empty() && hierarchy.vertices.size() == hierarchy.size();
  for (Vertex vertex = 0; sound && vertex < hierarchy.size(); ++vertex)
    sound = hierarchy.ranks[vertex] < hierarchy.size() && hierarchy.vertices[hierarchy.ranks[vertex]] == vertex;
  const Millimetres longest =
      sound ? LongestClimb(hierarchy, Direction::kForward) + LongestClimb(hierarchy, Direction::kBackward) : kNoRoute;
  if (longest >= kNoRoute) return Corrupt("its hierarchy is malformed");
  return longest;
}

// Relaxes the upward arcs of a vertex. With stall-on-demand, it returns false instead if an arc from a higher rank
// shows that no shortest path goes up through this vertex.
bool Searcher::Expand(Direction direction, const Reached& from) {
  Frontier& own = frontier(direction);
  for (const Climb& climb : hierarchy_.From(from.vertex, Opposite(direction))) {
    if (own.distance(climb.higher) + climb.length < from.distance) return false;
  }
  for (const Climb& climb : hierarchy_.From(from.vertex, direction))
    own.Offer(climb.higher, from.distance + climb.length);
  return true;
}

void Searcher::Start(Ends ends, Direction direction) {
  frontier(direction).Clear();
  for (const auto [distance, vertex] : ends) frontier(direction).Offer(hierarchy_.ranks[vertex], distance);
}

// Searches from both ends. Returns the distance, and the highest rank on the path.
Reached Searcher::Meet(Ends sources, Ends targets) {
  Start(sources, Direction::kForward);
  Start(targets, Direction::kBackward);
  for (Label& settled : settled_) settled.clear();
  Reached best{.distance = kNoRoute};
  for (bool busy = true; std::exchange(busy, false);) {
    for (const Direction direction : {Direction::kForward, Direction::kBackward}) {
      Reached next;
      if (!frontier(direction).Settle(best.distance, next)) continue;
      busy = true;
      const Millimetres through = next.distance + frontier(Opposite(direction)).distance(next.vertex);
      if (through < best.distance) best = {.distance = through, .vertex = next.vertex};
      if (Expand(direction, next)) settled_[static_cast<size_t>(direction)].push_back(next);
    }
  }
  return best;
}

void Searcher::FillLabel(Ends ends, Direction direction, Label& label) {
  label.clear();
  Start(ends, direction);
  for (Reached next; frontier(direction).Settle(kNoRoute, next);) {
    if (Expand(direction, next)) label.push_back(next);
  }
}

// The ranks from `top` back to where the search began. Each was reached from one that was settled before it.
std::vector<Vertex> Searcher::Descent(Direction direction, Vertex top) const {
  const auto side = static_cast<size_t>(direction);
  std::vector<Vertex> ranks = {top};
  for (const Reached& lower : std::views::reverse(settled_[side])) {
    const Climb* climb = FindClimb(hierarchy_, lower.vertex, ranks.back(), direction);
    if (climb && lower.distance + climb->length == frontiers_[side].distance(ranks.back()))
      ranks.push_back(lower.vertex);
  }
  return ranks;
}

std::vector<Vertex> Searcher::Path(Ends sources, Ends targets) {
  const Reached top = Meet(sources, targets);
  if (top.distance == kNoRoute) return {};
  // The ranks that are still to be passed, the next one last.
  std::vector<Vertex> ahead = Descent(Direction::kBackward, top.vertex);
  std::ranges::reverse(ahead);
  std::ranges::copy(Descent(Direction::kForward, top.vertex) | std::views::drop(1), std::back_inserter(ahead));
  Vertex at = ahead.back();
  ahead.pop_back();
  std::vector<Vertex> path = {hierarchy_.vertices[at]};
  // With arcs of length 0 a shortest path may repeat a vertex. The limit on its size stops a loop in a forged file.
  while (!ahead.empty() && path.size() <= 8 * hierarchy_.size()) {
    const Climb* arc = FindArc(hierarchy_, at, ahead.back());
    if (!arc) return {};
    if (arc->middle != kNoVertex) {
      ahead.push_back(arc->middle);
      continue;
    }
    at = ahead.back();
    ahead.pop_back();
    path.push_back(hierarchy_.vertices[at]);
  }
  return ahead.empty() ? path : std::vector<Vertex>();
}

}  // namespace past::roads
