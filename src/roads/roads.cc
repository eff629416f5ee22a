#include "roads/roads.h"

#include "base/text.h"
#include "roads/batches.h"

namespace past::roads {
namespace {

constexpr size_t kPositionsAtOnce = 2048;

Status MalformedNetwork() { return Corrupt("its network is malformed"); }

bool AreNormal(std::span<const Arc> arcs, size_t vertices) {
  const auto is_stray = [&](const Arc& arc) {
    return std::max(arc.tail, arc.head) >= vertices || arc.tail == arc.head ||
           arc.length > RoadNetwork::kMaxTotalLength;
  };
  const auto are_out_of_order = [](const Arc& a, const Arc& b) {
    return std::pair(a.tail, a.head) >= std::pair(b.tail, b.head);
  };
  return std::ranges::none_of(arcs, is_stray) && std::ranges::adjacent_find(arcs, are_out_of_order) == arcs.end();
}

}  // namespace

StatusOr<std::span<const ShardFacts>> ShardsOf(const RoadFile& file) {
  std::span<const ShardFacts> shards;
  if (!file.Read(Section::kShards, shards) || shards.size() > RoadSettings::kMaxShards) return RoadFile::Damaged();
  return shards;
}

Status Roads::OpenProfiles(double max_snap_m) {
  std::span<const Position> positions;
  std::span<const Arc> arcs;
  std::span<const Arc> drivable_arcs;
  std::span<const Milliseconds> times;
  std::span<const Vertex> banned;
  if (!file_->Read(Section::kPositions, positions) || !file_->Read(Section::kArcs, arcs) ||
      !file_->Read(Section::kDrivableArcs, drivable_arcs) || !file_->Read(Section::kTimes, times) ||
      !file_->Read(Section::kBannedTurns, banned))
    return RoadFile::Damaged();
  if (!std::ranges::all_of(positions, IsValid) || !AreNormal(arcs, positions.size()) ||
      !AreNormal(drivable_arcs, positions.size()) || (!times.empty() && times.size() != arcs.size()))
    return MalformedNetwork();

  const auto add_graph = [&](std::span<const Arc> own, std::span<const Vertex> bans,
                             std::span<const Arc> others) -> Status {
    PAST_ASSIGN_OR_RETURN(TurnGraph turns, TurnGraph::Of(positions.size(), bans));
    graphs_.emplace_back(positions, own, std::move(turns), others, max_snap_m);
    return OkStatus();
  };
  const auto add_profile = [&](std::span<const Milliseconds> weights, Section hierarchy,
                               Section labels) -> StatusOr<const Profile*> {
    PAST_ASSIGN_OR_RETURN(const RouteIndex index, ReadIndex(*file_, hierarchy, labels));
    if (index.hierarchy.size() != graphs_.back().turns().nodes()) return MalformedNetwork();
    return &profiles_.emplace_back(*file_, graphs_.back(), weights, index);
  };
  PAST_RETURN_IF_ERROR(add_graph(arcs, banned, drivable_arcs));
  PAST_ASSIGN_OR_RETURN(drivable_, add_profile({}, Section::kHierarchy, Section::kLabels));
  if (!times.empty()) {
    PAST_ASSIGN_OR_RETURN(by_time_, add_profile(times, Section::kTimeHierarchy, Section::kTimeLabels));
  }
  if (drivable_arcs.empty()) return OkStatus();
  PAST_RETURN_IF_ERROR(add_graph(drivable_arcs, {}, {}));
  PAST_ASSIGN_OR_RETURN(drivable_, add_profile({}, Section::kDrivableHierarchy, Section::kDrivableLabels));
  return OkStatus();
}

Status Roads::OpenOracle() {
  PAST_ASSIGN_OR_RETURN(const std::span<const ShardFacts> shards, ShardsOf(*file_));
  summary_.shards = std::max<size_t>(1, shards.size());
  for (const ShardFacts& shard : shards) summary_.bytes += shard.bytes;
  PAST_ASSIGN_OR_RETURN(oracle_, Oracle::In(*file_, by_length().hierarchy().size(), summary_.shards));
  if (!shards.empty()) return OkStatus();
  PAST_ASSIGN_OR_RETURN(whole_oracle_, OracleShard::In(*file_, oracle_->layout()));
  return OkStatus();
}

StatusOr<std::shared_ptr<const Roads>> Roads::Open(std::unique_ptr<RoadFile> file) {
  std::shared_ptr<Roads> roads(new Roads);
  std::span<const RoadFacts> facts;
  std::span<const MoreRoadFacts> more_facts;
  std::span<const char> credit;
  if (!file->Read(Section::kFacts, facts) || !file->Read(Section::kMoreFacts, more_facts) ||
      !file->Read(Section::kCredit, credit))
    return RoadFile::Damaged();
  const MoreRoadFacts more = more_facts.empty() ? MoreRoadFacts() : more_facts[0];
  const bool sensible = facts.size() == 1 && facts[0].epsilon >= 0 && facts[0].epsilon < 1 &&
                        facts[0].max_snap_m >= 0 && more.position_error_m >= 0;
  if (!sensible || !IsUtf8({credit.data(), credit.size()})) return MalformedNetwork();
  roads->file_ = std::move(file);
  roads->has_exact_vertices_ = more.exact_vertices != 0;
  PAST_RETURN_IF_ERROR(roads->OpenProfiles(facts[0].max_snap_m));
  roads->summary_ = {.vertices = roads->positions().size() - more.private_vertices,
                     .arcs = roads->arcs().size(),
                     .length_m = ToMetres(facts[0].length),
                     .components = facts[0].components,
                     .largest_component = facts[0].largest_component,
                     .epsilon = facts[0].epsilon,
                     .max_snap_m = facts[0].max_snap_m,
                     .pairs = facts[0].pairs,
                     .bytes = roads->file_->bytes().size(),
                     .bounds = facts[0].bounds,
                     .credit = {credit.begin(), credit.end()},
                     .has_times = roads->by_time_ != nullptr,
                     .banned_turns = roads->by_length().graph().turns().banned_turns(),
                     .position_error_m = more.position_error_m};
  for (const Profile& profile : roads->profiles_) roads->summary_.label_bytes += profile.labels().bytes();
  if (facts[0].epsilon > 0) PAST_RETURN_IF_ERROR(roads->OpenOracle());
  return roads;
}

void Roads::Estimate(std::span<const VertexPair> pairs, std::span<float> metres) const {
  const OracleShard* const whole = whole_oracle_ ? &*whole_oracle_ : nullptr;
  if (whole && oracle_) return oracle_->LookUp({&whole, 1}, pairs, metres);
  std::ranges::fill(metres, kNoEstimate);
}

RoadView RoadView::With(std::span<const Position> places) const {
  std::vector<Place> found(places.size());
  InBatches(places.size(), kPositionsAtOnce, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) found[i] = {Snap(places[i]), NearestDrivable(places[i])};
    return OkStatus();
  }).IgnoreError();
  RoadView next = *this;
  for (size_t i = 0; i < places.size(); ++i) next.places_.emplace(std::bit_cast<uint64_t>(places[i]), found[i]);
  return next;
}

std::vector<Anchor> RoadView::Snap(std::span<const Position> positions) const {
  std::vector<Anchor> anchors(positions.size());
  const Snapper& snapper = roads_->by_length().graph().snapper();
  // The larger a batch, the closer together its positions lie.
  const size_t step = std::max(kPositionsAtOnce, (positions.size() / CoreCount()) + 1);
  InBatches(positions.size(), step, [&](size_t begin, size_t end) {
    snapper.Snap(positions.subspan(begin, end - begin), std::span(anchors).subspan(begin, end - begin));
    return OkStatus();
  }).IgnoreError();
  return anchors;
}

}  // namespace past::roads
