// An open road file, with its hierarchy, its oracle, and the snapping of positions to vertices.
#pragma once

#include <memory>
#include <mutex>
#include <optional>

#include <absl/container/flat_hash_map.h>

#include "base/pool.h"
#include "roads/hierarchy.h"
#include "roads/oracle.h"
#include "roads/snapper.h"

namespace past::roads {

// Any number of threads may share it.
class Roads {
 public:
  // Verifies everything except the oracle's entries, which are verified on first use. Any fault is DATA_LOSS.
  static StatusOr<std::shared_ptr<const Roads>> Open(std::unique_ptr<RoadFile> file);

  const RoadFile& file() const { return *file_; }
  const RoadSummary& summary() const { return summary_; }
  std::span<const Position> positions() const { return positions_; }
  std::span<const Arc> arcs() const { return arcs_; }
  const Hierarchy& hierarchy() const { return hierarchy_; }
  Pool<Searcher>& searchers() const { return searchers_; }

  // No route is longer.
  double longest_m() const { return longest_m_; }

  // kNoVertex if none is near enough. The first call makes the index.
  Vertex Snap(Position position) const;

  // Calls Oracle::LookUp. False if there is no oracle or it is damaged; the caller must then use the hierarchy.
  [[nodiscard]] bool Estimate(std::span<const VertexPair> pairs, std::span<float> metres) const;
  bool has_met_damage() const { return met_damage_; }

 private:
  Roads() : searchers_([this] { return std::make_unique<Searcher>(hierarchy_); }) {}

  std::unique_ptr<RoadFile> file_;
  RoadSummary summary_;
  std::span<const Position> positions_;
  std::span<const Arc> arcs_;
  Hierarchy hierarchy_;
  double longest_m_ = 0;
  std::optional<Oracle> oracle_;
  mutable std::atomic<bool> met_damage_ = false;
  mutable Pool<Searcher> searchers_;
  mutable std::once_flag indexed_;
  mutable std::unique_ptr<Snapper> snapper_;
};

// Roads, with a cache of the vertices that known places snap to. Any number of threads may share it.
class RoadView {
 public:
  explicit RoadView(std::shared_ptr<const Roads> roads) : roads_(std::move(roads)) {}

  // On all cores.
  RoadView With(std::span<const Position> places) const;

  const Roads& roads() const { return *roads_; }

  Vertex Snap(Position position) const {
    const auto known = snapped_.find(std::bit_cast<uint64_t>(position));
    return known != snapped_.end() ? known->second : roads_->Snap(position);
  }

  // On all cores.
  std::vector<Vertex> Snap(std::span<const Position> positions) const;

 private:
  std::shared_ptr<const Roads> roads_;
  absl::flat_hash_map<uint64_t, Vertex> snapped_;
};

}  // namespace past::roads
