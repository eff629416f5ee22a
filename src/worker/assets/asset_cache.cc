#include "worker/assets/asset_cache.h"

namespace past::worker {

std::shared_ptr<AssetCache::Opened> AssetCache::EntryFor(const StoredAsset& head) {
  const MutexLock lock(mutex_);
  std::shared_ptr<Opened>& entry = opened_[KeyOf(head)];
  if (!entry) entry = std::make_shared<Opened>();
  return entry;
}

StatusOr<std::unique_ptr<roads::RoadFile>> AssetCache::OpenRoadFile(const StoredAsset& which) const {
  PAST_ASSIGN_OR_RETURN(const MappedFile mapped, asset_store_.Map(which));
  PAST_ASSIGN_OR_RETURN(std::unique_ptr<roads::RoadFile> file, roads::RoadFile::Over(mapped.bytes, mapped.owner));
  if (file->digest() != which.file.digest) return roads::RoadFile::Damaged();
  return file;
}

StatusOr<std::vector<AssetCache::Part>> AssetCache::ShardFilesOf(const StoredAsset& head) {
  const std::shared_ptr<Opened> entry = EntryFor(head);
  const MutexLock lock(entry->mutex);
  if (entry->shard_files) return *entry->shard_files;
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<roads::RoadFile> file, OpenRoadFile(head));
  PAST_ASSIGN_OR_RETURN(const std::span<const roads::ShardFacts> shards, roads::ShardsOf(*file));
  std::vector<Part>& parts = entry->shard_files.emplace();
  for (uint32_t shard = 0; shard < shards.size(); ++shard)
    parts.push_back({ShardFileOf(head.file, shard, shards[shard]), shard});
  return parts;
}

AssetCache::Shards AssetCache::ShardsIn(const StoredAsset& head, const roads::OracleLayout& layout) {
  const std::vector<Part> parts = ShardFilesOf(head).value_or(std::vector<Part>());
  const auto open = [&](const AssetFile& file) -> StatusOr<std::shared_ptr<const OpenShard>> {
    auto shard = std::make_shared<OpenShard>();
    PAST_ASSIGN_OR_RETURN(shard->file, OpenRoadFile(head.Sibling(file)));
    PAST_ASSIGN_OR_RETURN(shard->tries, roads::OracleShard::In(*shard->file, layout));
    return shard;
  };
  Shards shards(layout.shards());
  const std::shared_ptr<Opened> entry = EntryFor(head);
  const MutexLock lock(entry->mutex);
  for (size_t number = 0; number < std::min(parts.size(), shards.size()); ++number) {
    std::shared_ptr<const OpenShard>& shard = entry->shards[number];
    if (!shard && asset_store_.Has(head.Sibling(parts[number].file))) {
      const auto opened = open(parts[number].file);
      if (absl::IsDataLoss(opened.status())) entry->has_damaged_shard = true;
      shard = opened.value_or(nullptr);
    }
    if (shard) shards[number] = {shard, &shard->tries};
  }
  return shards;
}

void AssetCache::CloseShards(const StoredAsset& head) {
  const std::shared_ptr<Opened> entry = EntryFor(head);
  const MutexLock lock(entry->mutex);
  entry->shards.clear();
}

StatusOr<std::shared_ptr<const roads::RoadView>> AssetCache::RoadsIn(const StoredAsset& head,
                                                                     const graphstore::Catalogue& catalogue) {
  const std::shared_ptr<Opened> entry = EntryFor(head);
  const MutexLock lock(entry->mutex);
  if (!entry->roads) {
    PAST_ASSIGN_OR_RETURN(std::unique_ptr<roads::RoadFile> file, OpenRoadFile(head));
    PAST_ASSIGN_OR_RETURN(std::shared_ptr<const roads::Roads> opened, roads::Roads::Open(std::move(file)));
    entry->roads = std::make_shared<const roads::RoadView>(std::move(opened));
  }
  // Sites keep their numbers and positions, so only the new ones are snapped.
  std::vector<Position> places;
  while (entry->sites < catalogue.site_count())
    places.push_back(catalogue.position(SiteId{static_cast<uint32_t>(++entry->sites)}));
  if (!places.empty()) entry->roads = std::make_shared<const roads::RoadView>(entry->roads->With(places));
  return entry->roads;
}

StatusOr<std::shared_ptr<const traffic::Series>> AssetCache::SeriesIn(const StoredAsset& head) {
  const std::shared_ptr<Opened> entry = EntryFor(head);
  const MutexLock opening(entry->mutex);
  if (!entry->series) {
    PAST_ASSIGN_OR_RETURN(const MappedFile file, asset_store_.Verify(head, StopSignal()));
    PAST_ASSIGN_OR_RETURN(traffic::SeriesIndex index, traffic::DecodeSeriesIndex(file.bytes));
    entry->series = std::make_shared<const traffic::Series>(std::move(index));
    const MutexLock lock(mutex_);
    in_use_.emplace(head.graph, entry->series);
  }
  return entry->series;
}

StatusOr<std::vector<AssetCache::Part>> AssetCache::PartsOf(const StoredAsset& head) {
  std::vector<Part> parts;
  if (!head.file.exists() || head.asset == Asset::kGroups) return parts;
  if (head.asset == Asset::kRoads) return ShardFilesOf(head);
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const traffic::Series> series, SeriesIn(head));
  traffic::SeriesIndex::ForEachFile(series->index(), [&](const AssetFile& file, std::optional<uint32_t> partition) {
    parts.push_back({file, partition});
  });
  return parts;
}

std::optional<std::vector<AssetFile>> AssetCache::InUse(const StoredAsset& head) {
  const StatusOr<std::vector<Part>> parts = PartsOf(head);
  if (!parts.ok()) return std::nullopt;
  std::vector<AssetFile> files;
  for (const Part& part : *parts) files.push_back(part.file);
  const MutexLock lock(mutex_);
  std::erase_if(opened_, [&](const auto& entry) {
    const auto [graph, asset, generation, id] = entry.first;
    return graph == head.graph && asset == head.asset && generation <= head.file.generation && id != head.file.id;
  });
  std::erase_if(in_use_, [](const auto& entry) { return entry.second.expired(); });
  for (auto [entry, end] = in_use_.equal_range(head.graph); head.asset == Asset::kTraffic && entry != end; ++entry) {
    if (const std::shared_ptr<const traffic::Series> series = entry->second.lock())
      traffic::SeriesIndex::ForEachFile(series->index(),
                                        [&](const AssetFile& file, auto /*partition*/) { files.push_back(file); });
  }
  return files;
}

bool AssetCache::HasMetDamage(const StoredAsset& head) {
  const std::shared_ptr<Opened> entry = EntryFor(head);
  const MutexLock lock(entry->mutex);
  const auto is_damaged = [](const auto& shard) { return shard.second && shard.second->file->has_met_damage(); };
  return (entry->roads && entry->roads->roads().file().has_met_damage()) || entry->has_damaged_shard ||
         std::ranges::any_of(entry->shards, is_damaged);
}

void AssetCache::ForgetGraphsNotIn(const ClusterState& state) {
  const MutexLock lock(mutex_);
  std::erase_if(opened_, [&](const auto& entry) { return state.GraphWithId(std::get<0>(entry.first)) == nullptr; });
}

}  // namespace past::worker
