// The point of the roads that a position snaps to.
#pragma once

#include "roads/adjacency.h"

namespace past::roads {

// A vertex, a point of the segment between two vertices, or by default a position that is off road.
struct Anchor {
  static Anchor At(Vertex vertex) { return {.a = vertex, .b = vertex}; }

  bool on_road() const { return a != kNoVertex; }
  bool is_vertex() const { return a == b; }
  bool SharesSegmentWith(const Anchor& other) const { return a != b && a == other.a && b == other.b; }

  // The share of one of its two arcs that lies before it.
  double ShareOf(ArcIndex arc) const { return arc == forward ? share : 1 - share; }

  bool operator==(const Anchor&) const = default;

  Vertex a = kNoVertex;
  Vertex b = kNoVertex;       // Never less than `a`.
  ArcIndex forward = kNoArc;  // From `a` to `b`.
  ArcIndex backward = kNoArc;
  double share = 0;  // Of the way from `a` to `b`.
};

// The points of one segment from `first` to `last`, or a single vertex.
struct Stretch {
  Anchor first;
  Anchor last;
};

}  // namespace past::roads
