#include "roads/roads.h"

#include "base/parallel.h"
#include "base/text.h"
#include "roads/facts.h"

namespace past::roads {

StatusOr<std::shared_ptr<const Roads>> Roads::Open(std::unique_ptr<RoadFile> file) {
  std::shared_ptr<Roads> roads(new Roads);
  bool sound = true;
  const auto read = [&]<typename T>(Section section, std::span<const T>& values) {
    values = file->Get<T>(section);
    sound = sound && file->IsSound(values);
  };
  std::span<const RoadFacts> facts;
  std::span<const char> credit;
  Hierarchy& hierarchy = roads->hierarchy_;
  read(Section::kFacts, facts);
  read(Section::kCredit, credit);
  read(Section::kPositions, roads->positions_);
  read(Section::kArcs, roads->arcs_);
  read(Section::kRanks, hierarchy.ranks);
  read(Section::kRankedVertices, hierarchy.vertices);
  read(Section::kForwardFirsts, hierarchy.sides[0].firsts);
  read(Section::kForwardClimbs, hierarchy.sides[0].climbs);
  read(Section::kBackwardFirsts, hierarchy.sides[1].firsts);
  read(Section::kBackwardClimbs, hierarchy.sides[1].climbs);
  if (!sound) return RoadFile::Damaged();

  const size_t vertices = roads->positions_.size();
  const auto is_stray = [&](const Arc& arc) { return std::max(arc.tail, arc.head) >= vertices; };
  const bool sensible = facts.size() == 1 && facts[0].epsilon >= 0 && facts[0].epsilon < 1 && facts[0].max_snap_m >= 0;
  if (!sensible || !IsUtf8({credit.data(), credit.size()}) || hierarchy.size() != vertices ||
      !std::ranges::all_of(roads->positions_, IsValid) || std::ranges::any_of(roads->arcs_, is_stray))
    return Corrupt("its network is malformed");
  PAST_ASSIGN_OR_RETURN(const Millimetres longest, CheckHierarchy(hierarchy));
  roads->longest_m_ = ToMetres(longest);
  if (facts[0].epsilon > 0) {
    PAST_ASSIGN_OR_RETURN(roads->oracle_, Oracle::In(*file, vertices));
  }
  roads->summary_ = {.vertices = vertices,
                     .arcs = roads->arcs_.size(),
                     .length_m = ToMetres(facts[0].length),
                     .components = facts[0].components,
                     .largest_component = facts[0].largest_component,
                     .epsilon = facts[0].epsilon,
                     .max_snap_m = facts[0].max_snap_m,
                     .pairs = facts[0].pairs,
                     .bytes = file->bytes().size(),
                     .bounds = facts[0].bounds,
                     .credit = {credit.begin(), credit.end()}};
  roads->file_ = std::move(file);
  return roads;
}

Vertex Roads::Snap(Position position) const {
  std::call_once(indexed_, [this] { snapper_ = std::make_unique<Snapper>(positions_, summary_.max_snap_m); });
  return snapper_->Snap(position);
}

bool Roads::Estimate(std::span<const VertexPair> pairs, std::span<float> metres) const {
  if (!oracle_ || met_damage_.load(std::memory_order_relaxed)) return false;
  if (oracle_->LookUp(pairs, metres)) return true;
  met_damage_ = true;
  return false;
}

RoadView RoadView::With(std::span<const Position> places) const {
  RoadView next = *this;
  const std::vector<Vertex> vertices = Snap(places);
  for (size_t i = 0; i < places.size(); ++i) next.snapped_.emplace(std::bit_cast<uint64_t>(places[i]), vertices[i]);
  return next;
}

std::vector<Vertex> RoadView::Snap(std::span<const Position> positions) const {
  constexpr size_t kPositionsAtOnce = 4096;
  std::vector<Vertex> vertices(positions.size());
  ParallelFor((positions.size() + kPositionsAtOnce - 1) / kPositionsAtOnce, [&](size_t batch) {
    for (size_t i = batch * kPositionsAtOnce; i < std::min(positions.size(), (batch + 1) * kPositionsAtOnce); ++i)
      vertices[i] = Snap(positions[i]);
    return OkStatus();
  }).IgnoreError();
  return vertices;
}

}  // namespace past::roads
