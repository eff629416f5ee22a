// Measures road distances one pair at a time, with a cache, for queries that follow an object's trace.
#pragma once

#include "roads/roads.h"

namespace past::roads {

inline RoadDistance DistanceOf(const Anchor& from, const Anchor& to, Millimetres length) {
  if (!from.on_road() || !to.on_road()) return {.route = Route::kOffRoad};
  return length == kNoRoute ? RoadDistance{.route = Route::kNone} : RoadDistance{.metres = ToMetres(length)};
}

// For one thread. The view must outlive it.
class RoadGauge {
 public:
  enum class Use : uint8_t {
    kPublic,    // As the `roads` commands measure.
    kDrivable,  // In Roads::drivable(), from the nearest road even if it is a fragment.
  };

  explicit RoadGauge(const RoadView& view, Use use = Use::kPublic)
      : view_(view), use_(use), profile_(use == Use::kPublic ? view.roads().by_length() : view.roads().drivable()) {}

  Anchor Snap(Position position) const {
    return use_ == Use::kPublic ? view_.Snap(position) : view_.NearestDrivable(position);
  }
  double longest_m() const { return ToMetres(profile_.longest()); }

  RoadDistance Measure(const Anchor& from, const Anchor& to);
  RoadDistance Measure(Position from, Position to) { return Measure(Snap(from), Snap(to)); }

  // An upper bound on the distance, from the oracle if it is at hand and otherwise exact. Nothing if there is no route.
  std::optional<double> MostM(const Anchor& from, const Anchor& to);

  // A position as it was observed, and the anchor that it snaps to.
  struct Fix {
    Position position = kNoPosition;
    Anchor anchor;
  };

  // How far the truth may be from the fix.
  double ErrorM(const Fix& fix) const;

  // The shortest distance from any point that the first fix could be at to any that the second could. Those are the
  // points of the roads that are at most ErrorM further from it than its anchor is. Both must be on the roads.
  double LeastM(const Fix& from, const Fix& to);

 private:
  Router& router();
  std::vector<Stretch> StretchesOf(const Fix& fix) const;

  const RoadView& view_;
  const Use use_;
  const Profile& profile_;
  Pool<Router>::Loan router_;

  // Caches, since pairs recur. The first is by anchors, and the second by positions.
  absl::flat_hash_map<std::tuple<Vertex, Vertex, double, Vertex, Vertex, double>, Millimetres> known_;
  absl::flat_hash_map<std::pair<uint64_t, uint64_t>, Millimetres> known_least_;
};

}  // namespace past::roads
