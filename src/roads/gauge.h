// Measures road distances one pair at a time, with a cache, for queries that follow an object's trace.
#pragma once

#include "roads/roads.h"

namespace past::roads {

// For one thread. The view must outlive it.
class RoadGauge {
 public:
  explicit RoadGauge(const RoadView& view) : view_(view) {}

  Vertex Snap(Position position) const { return view_.Snap(position); }
  double longest_m() const { return view_.roads().longest_m(); }

  struct Bounds {
    double least_m = 0;
    double most_m = 0;
  };

  // Bounds on the distance, from the oracle if there is one and otherwise exact. Nothing if there is no route.
  std::optional<Bounds> Bound(Vertex source, Vertex target);

  // Either may be kNoVertex.
  RoadDistance Measure(Vertex source, Vertex target);
  RoadDistance Measure(Position from, Position to) { return Measure(Snap(from), Snap(to)); }

 private:
  const RoadView& view_;
  Pool<Searcher>::Loan searcher_;
  absl::flat_hash_map<std::pair<Vertex, Vertex>, Millimetres> known_;  // A cache, since pairs recur.
};

inline RoadDistance ExactDistance(Millimetres length) {
  return length == kNoRoute ? RoadDistance{.route = Route::kNone} : RoadDistance{.metres = ToMetres(length)};
}

}  // namespace past::roads
