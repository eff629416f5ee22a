#include "worker/open_assets.h"

#include <ranges>

namespace past {
namespace {

void AddParts(const Series& series, std::vector<AssetFile>& parts) {
  for (const auto& [number, window] : series.index().windows) parts.push_back(window.file);
}

}  // namespace

std::shared_ptr<OpenAssets::Opened> OpenAssets::EntryFor(const Shelved& head) {
  const std::scoped_lock lock(mutex_);
  std::shared_ptr<Opened>& entry = opened_[KeyOf(head)];
  if (!entry) entry = std::make_shared<Opened>();
  return entry;
}

StatusOr<std::shared_ptr<const RoadView>> OpenAssets::RoadsIn(const Shelved& head, const Catalogue& catalogue) {
  const std::shared_ptr<Opened> entry = EntryFor(head);
  const std::scoped_lock lock(entry->mutex);
  if (!entry->roads) {
    PAST_ASSIGN_OR_RETURN(const MappedFile mapped, shelf_.Map(head));
    PAST_ASSIGN_OR_RETURN(std::unique_ptr<RoadFile> file, RoadFile::Over(mapped.bytes, mapped.owner));
    if (file->digest() != head.file.digest) return RoadFile::Damaged();
    PAST_ASSIGN_OR_RETURN(std::shared_ptr<const Roads> opened, Roads::Open(std::move(file)));
    entry->roads = std::make_shared<const RoadView>(std::move(opened));
  }
  // Sites keep their numbers and positions, so only the new ones are snapped.
  std::vector<Position> places;
  while (entry->sites < catalogue.site_count())
    places.push_back(catalogue.position(SiteId{static_cast<uint32_t>(++entry->sites)}));
  if (!places.empty()) entry->roads = std::make_shared<const RoadView>(entry->roads->With(places));
  return entry->roads;
}

StatusOr<std::shared_ptr<const Series>> OpenAssets::SeriesIn(const Shelved& head) {
  const std::shared_ptr<Opened> entry = EntryFor(head);
  const std::scoped_lock opening(entry->mutex);
  if (!entry->series) {
    PAST_ASSIGN_OR_RETURN(const MappedFile file, shelf_.Verify(head, StopSignal()));
    PAST_ASSIGN_OR_RETURN(SeriesIndex index, DecodeSeriesIndex(file.bytes));
    entry->series = std::make_shared<const Series>(std::move(index));
    const std::scoped_lock lock(mutex_);
    lent_.emplace(head.graph, entry->series);
  }
  return entry->series;
}

StatusOr<std::vector<AssetFile>> OpenAssets::PartsOf(const Shelved& head) {
  std::vector<AssetFile> parts;
  if (head.asset != Asset::kTraffic || !head.file.exists()) return parts;
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Series> series, SeriesIn(head));
  AddParts(*series, parts);
  return parts;
}

std::optional<std::vector<AssetFile>> OpenAssets::InUse(const Shelved& head) {
  StatusOr<std::vector<AssetFile>> parts = PartsOf(head);
  if (!parts.ok()) return std::nullopt;
  const std::scoped_lock lock(mutex_);
  std::erase_if(opened_, [&](const auto& entry) {
    const auto [graph, asset, generation, id] = entry.first;
    return graph == head.graph && asset == head.asset && generation <= head.file.generation && id != head.file.id;
  });
  std::erase_if(lent_, [](const auto& entry) { return entry.second.expired(); });
  for (auto [entry, end] = lent_.equal_range(head.graph); head.asset == Asset::kTraffic && entry != end; ++entry) {
    if (const std::shared_ptr<const Series> series = entry->second.lock()) AddParts(*series, *parts);
  }
  return *std::move(parts);
}

bool OpenAssets::HasMetDamage(const Shelved& head) {
  const std::shared_ptr<Opened> entry = EntryFor(head);
  const std::scoped_lock lock(entry->mutex);
  return entry->roads && entry->roads->roads().has_met_damage();
}

void OpenAssets::Forget(const Shelved& head) {
  const std::scoped_lock lock(mutex_);
  opened_.erase(KeyOf(head));
}

void OpenAssets::ForgetGraphsNotIn(const ClusterState& state) {
  const std::scoped_lock lock(mutex_);
  std::erase_if(opened_, [&](const auto& entry) {
    return std::ranges::count(std::views::values(state.graphs), std::get<0>(entry.first), &GraphState::id) == 0;
  });
}

}  // namespace past
