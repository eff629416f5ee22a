#include "formats/maps/turn_bans.h"

#include <algorithm>
#include <utility>

namespace past::formats {
namespace {

// The ways joined end to end, beginning at `start`. Empty if they do not join.
TurnBans::Way JoinedFrom(Vertex start, std::span<const TurnBans::Way> ways) {
  TurnBans::Way path = {start};
  for (const TurnBans::Way& way : ways) {
    if (way.empty() || (way.front() != path.back() && way.back() != path.back())) return {};
    if (way.front() == path.back()) {
      path.insert(path.end(), way.begin() + 1, way.end());
    } else {
      path.insert(path.end(), way.rbegin() + 1, way.rend());
    }
  }
  return path;
}

}  // namespace

TurnBans::TurnBans(std::span<const Arc> arcs) {
  for (const Arc& arc : arcs) {
    if (arc.tail == arc.head) continue;
    arcs_.emplace_back(arc.tail, arc.head);
    links_.insert(links_.end(), {{arc.tail, arc.head}, {arc.head, arc.tail}});
  }
  std::ranges::sort(arcs_);
  std::ranges::sort(links_);
  links_.erase(std::ranges::unique(links_).begin(), links_.end());
}

bool TurnBans::HasArc(Vertex tail, Vertex head) const {
  return std::ranges::binary_search(arcs_, std::pair(tail, head));
}

std::vector<Vertex> TurnBans::NeighboursOf(Vertex vertex) const {
  std::vector<Vertex> neighbours;
  for (const auto& link : std::ranges::equal_range(links_, vertex, {}, &std::pair<Vertex, Vertex>::first))
    neighbours.push_back(link.second);
  return neighbours;
}

void TurnBans::AddBarrier(Vertex vertex) {
  barriers_.insert(vertex);
  const std::vector<Vertex> neighbours = NeighboursOf(vertex);
  for (const Vertex from : neighbours) {
    for (const Vertex to : neighbours) {
      if (from != to && HasArc(from, vertex) && HasArc(vertex, to)) banned_.insert({from, vertex, to});
    }
  }
}

Vertex TurnBans::NextOn(const Way& way, Vertex vertex, bool arriving) const {
  std::set<Vertex> found;
  for (size_t i = 1; i < way.size(); ++i) {
    if (way[i - 1] != vertex && way[i] != vertex) continue;
    const Vertex other = way[i] == vertex ? way[i - 1] : way[i];
    if (arriving ? HasArc(other, vertex) : HasArc(vertex, other)) found.insert(other);
  }
  return found.size() == 1 ? *found.begin() : kAbsent;
}

bool TurnBans::AddRestriction(const Way& from, std::span<const Way> via, const Way& to, bool only) {
  if (via.empty() || via[0].empty()) return false;
  for (const Vertex start : {via[0].front(), via[0].back()}) {
    Way path = JoinedFrom(start, via);
    if (path.empty() || path.size() + 2 > RoadNetwork::kMaxTurnVertices) continue;
    path.push_back(NextOn(to, path.back(), /*arriving=*/false));
    path.insert(path.begin(), NextOn(from, start, /*arriving=*/true));
    if (std::ranges::adjacent_find(path, [&](Vertex a, Vertex b) { return !HasArc(a, b); }) != path.end()) continue;
    restricted_.insert(path.begin() + 1, path.end() - 1);
    if (!only) banned_.insert(path);
    for (auto next = path.begin() + 2; only && next != path.end(); ++next) {
      for (const Vertex other : NeighboursOf(next[-1])) {
        if (other == *next || !HasArc(next[-1], other)) continue;
        Way turn(path.begin(), next);
        turn.push_back(other);
        banned_.insert(std::move(turn));
      }
    }
    return true;
  }
  return false;
}

void TurnBans::BanTurningBack(Vertex start, Vertex next) {
  for (Vertex last = start; next != start && HasArc(last, next) && !barriers_.contains(next);) {
    const std::vector<Vertex> neighbours = NeighboursOf(next);
    if (neighbours.size() != 2) return;
    if (HasArc(next, last)) banned_.insert({last, next, last});
    last = std::exchange(next, neighbours[neighbours[0] == last ? 1 : 0]);
  }
}

std::vector<std::vector<Vertex>> TurnBans::Finish() && {
  for (const Vertex vertex : restricted_) {
    for (const Vertex next : NeighboursOf(vertex)) BanTurningBack(vertex, next);
  }
  return {banned_.begin(), banned_.end()};
}

}  // namespace past::formats
