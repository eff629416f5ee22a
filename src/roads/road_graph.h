// The roads that some cars may use: their arcs and banned turns, and the index for snapping to them.
#pragma once

#include <memory>
#include <mutex>

#include "roads/snapper.h"

namespace past::roads {

// The spans must outlive it. Any number of threads may share it.
class RoadGraph {
 public:
  // The arcs are those of a normalized network. See Snapper for `other_arcs`.
  RoadGraph(std::span<const Position> positions, std::span<const Arc> arcs, TurnGraph turns,
            std::span<const Arc> other_arcs, double max_snap_m)
      : positions_(positions),
        adjacency_(positions.size(), arcs),
        turns_(std::move(turns)),
        other_arcs_(other_arcs),
        max_snap_m_(max_snap_m) {}

  std::span<const Position> positions() const { return positions_; }
  const Adjacency& adjacency() const { return adjacency_; }
  const TurnGraph& turns() const { return turns_; }

  // The first call makes the index.
  const Snapper& snapper() const {
    std::call_once(indexed_, [this] {
      snapper_ = std::make_unique<Snapper>(positions_, adjacency_, turns_, other_arcs_, max_snap_m_);
    });
    return *snapper_;
  }

  // kNoPosition if it is off road.
  Position PositionOf(const Anchor& anchor) const {
    return anchor.on_road() ? PositionAlong(positions_[anchor.a], positions_[anchor.b], anchor.share) : kNoPosition;
  }

 private:
  const std::span<const Position> positions_;
  const Adjacency adjacency_;
  const TurnGraph turns_;
  const std::span<const Arc> other_arcs_;
  const double max_snap_m_;
  mutable std::once_flag indexed_;
  mutable std::unique_ptr<Snapper> snapper_;
};

}  // namespace past::roads
