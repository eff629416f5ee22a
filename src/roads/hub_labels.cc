#include "roads/hub_labels.h"

#include <numeric>

#include "base/parallel.h"
#include "base/pool.h"

namespace past::roads {
namespace {

constexpr size_t kLabelsInATask = 64;
constexpr size_t kLabelsInARound = 8192;

// The average beyond which labels are no faster than the hierarchy, and far larger.
constexpr size_t kMostHubsPerLabel = 512;

// The ranks by their depth below the top of the hierarchy. A label is made only from those of lesser depths.
std::vector<std::vector<Vertex>> RanksByDepth(const Hierarchy& hierarchy) {
  std::vector<uint32_t> depths(hierarchy.size(), 0);
  std::vector<std::vector<Vertex>> levels;
  for (auto rank = static_cast<Vertex>(hierarchy.size()); rank-- > 0;) {
    for (const Direction direction : {Direction::kForward, Direction::kBackward}) {
      for (const Climb& climb : hierarchy.From(rank, direction))
        depths[rank] = std::max(depths[rank], depths[climb.higher] + 1);
    }
    if (depths[rank] == levels.size()) levels.emplace_back();
    levels[depths[rank]].push_back(rank);
  }
  return levels;
}

class Labeller {
 public:
  Labeller(const Hierarchy& hierarchy, bool symmetric, uint64_t max_bytes)
      : hierarchy_(hierarchy),
        sides_(symmetric ? 1 : 2),
        tables_([&] { return std::make_unique<HubTable>(hierarchy.size()); }) {
    arrays_.extents.resize(2 * hierarchy.size());
    const uint64_t room = max_bytes - std::min<uint64_t>(max_bytes, arrays_.extents.size() * sizeof(LabelExtent));
    most_hubs_ = std::min<uint64_t>(room / sizeof(Hub), sides_ * hierarchy.size() * kMostHubsPerLabel);
    arrays_.hubs.reserve(most_hubs_);  // Only the pages that get used take memory, and growing would double those.
  }

  StatusOr<LabelArrays> Run(const ProgressCallback& on_progress) && {
    size_t done = 0;
    for (const std::span<const Vertex> level : RanksByDepth(hierarchy_)) {
      for (size_t first = 0; first < level.size(); first += kLabelsInARound) {
        PAST_RETURN_IF_ERROR(on_progress(static_cast<double>(done) / static_cast<double>(hierarchy_.size())));
        const std::span<const Vertex> ranks = level.subspan(first, std::min(kLabelsInARound, level.size() - first));
        if (!AddRound(ranks)) return LabelArrays();
        done += ranks.size();
      }
    }
    return std::move(arrays_);
  }

 private:
  // Merges the labels of the higher neighbours, and drops the hubs to which another hub gives a shorter way.
  Label LabelFor(Vertex rank, Direction direction, HubTable& table) const {
    const HubLabels labels = arrays_.View();
    for (const Climb& climb : hierarchy_.From(rank, direction))
      table.Add(labels.Of(hierarchy_.vertices[climb.higher], direction), climb.length);
    Label label;
    table.List(label);
    std::erase_if(label, [&](const Reached& hub) {
      return table.Meet(labels.Of(hierarchy_.vertices[hub.vertex], Opposite(direction))) < hub.distance;
    });
    table.Clear();
    label.push_back({.distance = 0, .vertex = rank});
    std::ranges::sort(label, std::greater(), &Reached::vertex);
    return label;
  }

  // False if the labels do not fit.
  bool AddRound(std::span<const Vertex> ranks) {
    std::vector<Label> labels(ranks.size() * sides_);
    ParallelFor((labels.size() + kLabelsInATask - 1) / kLabelsInATask, [&](size_t task) {
      const auto table = tables_.Borrow();
      for (size_t i = task * kLabelsInATask; i < std::min(labels.size(), (task + 1) * kLabelsInATask); ++i)
        labels[i] = LabelFor(ranks[i / sides_], static_cast<Direction>(i % sides_), *table);
      return OkStatus();
    }).IgnoreError();
    for (size_t i = 0; i < labels.size(); ++i) {
      if (labels[i].size() > std::min(LabelExtent::kMaxSize, most_hubs_ - arrays_.hubs.size())) return false;
      const size_t node = hierarchy_.vertices[ranks[i / sides_]];
      for (size_t side = i % sides_; side < 2; side += sides_)
        arrays_.extents[(2 * node) + side] = {arrays_.hubs.size(), labels[i].size()};
      for (const auto [distance, rank] : labels[i]) {
        if (!std::in_range<uint32_t>(distance)) return false;
        arrays_.hubs.push_back({.rank = rank, .distance = static_cast<uint32_t>(distance)});
      }
    }
    return true;
  }

  const Hierarchy& hierarchy_;
  const size_t sides_;
  size_t most_hubs_ = 0;
  Pool<HubTable> tables_;
  LabelArrays arrays_;
};

}  // namespace

void HubTable::List(Label& merged) {
  merged.clear();
  for (const std::span<const Hub> label : loaded_) {
    for (const Hub hub : label) {
      const auto rank = static_cast<Vertex>(std::min<size_t>(hub.rank, distances_.size() - 1));
      if (distances_[rank] != kNoRoute) merged.push_back({std::exchange(distances_[rank], kNoRoute), rank});
    }
  }
  for (const auto [distance, rank] : merged) distances_[rank] = distance;
}

StatusOr<LabelArrays> DeriveLabels(const Hierarchy& hierarchy, bool symmetric, uint64_t max_bytes,
                                   const ProgressCallback& on_progress) {
  return Labeller(hierarchy, symmetric, max_bytes).Run(on_progress);
}

}  // namespace past::roads
