// Turns barriers and turn restrictions into the banned turns of a network.
#pragma once

#include <set>
#include <span>
#include <vector>

#include "model/roads.h"

namespace past::formats {

// For one thread.
class TurnBans {
 public:
  // The vertices of a way in order, with kAbsent for the nodes that are none.
  using Way = std::vector<Vertex>;
  static constexpr Vertex kAbsent = ~Vertex{0};

  explicit TurnBans(std::span<const Arc> arcs);

  // A car may drive up to it from any side, and turn back.
  void AddBarrier(Vertex vertex);

  // A via node is a way of one vertex. If `only`, every other way on from `from` is banned. False, with nothing
  // banned, if the members do not make one path that a car could take.
  bool AddRestriction(const Way& from, std::span<const Way> via, const Way& to, bool only);

  // It also bans turning back between a restriction and the next junctions, or routes would get round it that way.
  std::vector<std::vector<Vertex>> Finish() &&;

 private:
  bool HasArc(Vertex tail, Vertex head) const;
  std::vector<Vertex> NeighboursOf(Vertex vertex) const;

  // The one neighbour of `vertex` on the way from which a car can arrive, or to which it can leave; or kAbsent.
  Vertex NextOn(const Way& way, Vertex vertex, bool arriving) const;
  void BanTurningBack(Vertex start, Vertex next);

  std::vector<std::pair<Vertex, Vertex>> arcs_;   // Both are sorted.
  std::vector<std::pair<Vertex, Vertex>> links_;  // The arcs and their reverses.
  std::set<Vertex> barriers_;
  std::set<Vertex> restricted_;
  std::set<std::vector<Vertex>> banned_;
};

}  // namespace past::formats
