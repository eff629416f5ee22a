// An open road file, with its profiles and its oracle.
#pragma once

#include <deque>
#include <optional>

#include "roads/facts.h"
#include "roads/oracle.h"
#include "roads/profile.h"

namespace past::roads {

// Any number of threads may share it.
class Roads {
 public:
  // Verifies everything except the oracle's entries and the labels' hubs, which are verified on first use. Any fault is
  // DATA_LOSS.
  static StatusOr<std::shared_ptr<const Roads>> Open(std::unique_ptr<RoadFile> file);

  const RoadFile& file() const { return *file_; }
  const RoadSummary& summary() const { return summary_; }
  std::span<const Position> positions() const { return by_length().graph().positions(); }
  std::span<const Arc> arcs() const { return by_length().graph().adjacency().arcs(); }
  bool has_exact_vertices() const { return has_exact_vertices_; }

  // The public roads, with their banned turns. The second is null if there are no travel times.
  const Profile& by_length() const { return profiles_.front(); }
  const Profile* by_time() const { return by_time_; }

  // By length, on all the roads that a car could have driven, and with no turn banned.
  const Profile& drivable() const { return *drivable_; }

  // It is of by_length(). Null if there is none.
  const Oracle* oracle() const { return oracle_ ? &*oracle_ : nullptr; }

  // Whether the oracle lies in this file, and not in shards.
  bool holds_oracle() const { return whole_oracle_.has_value(); }

  // Calls Oracle::LookUp. Every answer is NaN unless this file holds the oracle.
  void Estimate(std::span<const VertexPair> pairs, std::span<float> metres) const;

 private:
  Roads() = default;

  Status OpenProfiles(double max_snap_m);
  Status OpenOracle();

  std::unique_ptr<RoadFile> file_;
  RoadSummary summary_;
  bool has_exact_vertices_ = true;
  std::deque<RoadGraph> graphs_;
  std::deque<Profile> profiles_;
  const Profile* by_time_ = nullptr;
  const Profile* drivable_ = nullptr;
  std::optional<Oracle> oracle_;
  std::optional<OracleShard> whole_oracle_;
};

// The shards that a file of roads names. There are none if it holds its oracle itself.
StatusOr<std::span<const ShardFacts>> ShardsOf(const RoadFile& file);

// Roads, with a cache of the points that known places snap to. Any number of threads may share it.
class RoadView {
 public:
  explicit RoadView(std::shared_ptr<const Roads> roads) : roads_(std::move(roads)) {}

  // On all cores.
  RoadView With(std::span<const Position> places) const;

  const Roads& roads() const { return *roads_; }

  // To the public roads, as Snapper::Snap does.
  Anchor Snap(Position position) const {
    const auto known = places_.find(std::bit_cast<uint64_t>(position));
    return known != places_.end() ? known->second.snapped : roads_->by_length().graph().snapper().Snap(position);
  }

  // On all cores.
  std::vector<Anchor> Snap(std::span<const Position> positions) const;

  // The nearest point of any road in Roads::drivable().
  Anchor NearestDrivable(Position position) const {
    const auto known = places_.find(std::bit_cast<uint64_t>(position));
    return known != places_.end() ? known->second.drivable : roads_->drivable().graph().snapper().Nearest(position);
  }

 private:
  struct Place {
    Anchor snapped;
    Anchor drivable;
  };

  std::shared_ptr<const Roads> roads_;
  absl::flat_hash_map<uint64_t, Place> places_;
};

}  // namespace past::roads
