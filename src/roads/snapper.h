// Snaps a position to the nearest point of a road.
#pragma once

#include <absl/container/flat_hash_map.h>

#include "base/memory_charge.h"
#include "roads/anchor.h"
#include "roads/box_tree.h"
#include "roads/turns.h"

namespace past::roads {

// A position that is exactly that of a vertex snaps to it, and of several to the lowest-numbered. Any number of threads
// may share it.
class Snapper {
 public:
  // A strongly connected component is a fragment if it has fewer nodes than this, and at most half as many as the
  // largest.
  static constexpr uint32_t kFewestConnected = 1000;

  // Nothing snaps to a vertex that only `other_arcs` touch.
  Snapper(std::span<const Position> positions, const Adjacency& graph, const TurnGraph& turns,
          std::span<const Arc> other_arcs, double max_distance_m);

  // The nearest point of a road that is no fragment, or if there is none within the greatest distance, of any road.
  Anchor Snap(Position position) const { return Find(position, /*avoids_fragments=*/true); }

  // The same for many. It takes them along the Z-order curve, so that each finds the tree's nodes in the cache.
  void Snap(std::span<const Position> positions, std::span<Anchor> anchors) const;

  Anchor Nearest(Position position) const { return Find(position, /*avoids_fragments=*/false); }

  // All of the roads that is at most `slack_m` further from the position than their nearest point, which is `nearest`.
  std::vector<Stretch> Around(Position position, Position nearest, double slack_m) const;

 private:
  struct Segment {
    Anchor At(double share) const { return {a, b, forward, backward, share}; }

    Vertex a = 0;
    Vertex b = 0;
    ArcIndex forward = kNoArc;
    ArcIndex backward = kNoArc;
    bool is_fragment = true;
  };

  static std::vector<Segment> SegmentsOf(std::span<const Position> positions, const Adjacency& graph,
                                         const TurnGraph& turns, std::span<const Arc> other_arcs);
  BoxTree OrderSegments();
  Anchor Find(Position position, bool avoids_fragments) const;
  Anchor Search(Position position, bool avoids_fragments) const;

  std::vector<Point> points_;
  std::vector<Segment> segments_;  // In the order of the tree. A vertex without arcs is one too.
  BoxTree tree_;
  absl::flat_hash_map<uint64_t, Vertex> vertices_;  // By position.
  double max_squared_chord_;
  MemoryCharge charge_;
};

}  // namespace past::roads
