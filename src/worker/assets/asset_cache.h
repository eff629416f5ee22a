// The roads and series that queries on this worker have opened, kept for the next.
#pragma once

#include <map>

#include "base/mutex.h"
#include "roads/roads.h"
#include "traffic/storage/series.h"
#include "worker/assets/asset_store.h"

namespace past::worker {

// Any number of threads may share it. Whatever opens a head is NOT_FOUND without it, and DATA_LOSS if it is damaged.
class AssetCache {
 public:
  explicit AssetCache(const AssetStore& asset_store) : asset_store_(asset_store) {}

  StatusOr<std::shared_ptr<const roads::RoadView>> RoadsIn(const StoredAsset& head,
                                                           const graphstore::Catalogue& catalogue);
  StatusOr<std::shared_ptr<const traffic::Series>> SeriesIn(const StoredAsset& head);

  // The shards of the oracle in a head of roads, by number. Those that this worker lacks, or cannot open, are null.
  using Shards = std::vector<std::shared_ptr<const roads::OracleShard>>;
  Shards ShardsIn(const StoredAsset& head, const roads::OracleLayout& layout);

  // Lets go of their files, after some have been removed.
  void CloseShards(const StoredAsset& head);

  // The other files that a head names.
  struct Part {
    AssetFile file;
    std::optional<uint32_t> partition;  // See SeriesHolders.
  };
  StatusOr<std::vector<Part>> PartsOf(const StoredAsset& head);

  // The head's parts, and the parts of the graph's earlier heads that somebody still reads. It evicts those earlier
  // heads from the cache.
  std::optional<std::vector<AssetFile>> InUse(const StoredAsset& head);

  // Whether a query has met damage in the roads, and worked around it.
  bool HasMetDamage(const StoredAsset& head);

  // Evicts a head, after one of its files has been replaced.
  void Forget(const StoredAsset& head) {
    const MutexLock lock(mutex_);
    opened_.erase(KeyOf(head));
  }
  void ForgetGraphsNotIn(const ClusterState& state);

 private:
  using Key = std::tuple<uint64_t, Asset, uint64_t, uint64_t>;
  struct OpenShard {
    std::unique_ptr<roads::RoadFile> file;
    roads::OracleShard tries;
  };
  struct Opened {
    Mutex mutex;  // Held while it is opened, and while sites are snapped.
    std::shared_ptr<const roads::RoadView> roads ABSL_GUARDED_BY(mutex);
    std::optional<std::vector<Part>> shard_files ABSL_GUARDED_BY(mutex);
    std::map<size_t, std::shared_ptr<const OpenShard>> shards ABSL_GUARDED_BY(mutex);
    bool has_damaged_shard ABSL_GUARDED_BY(mutex) = false;  // One that would not open.
    size_t sites ABSL_GUARDED_BY(mutex) = 0;
    std::shared_ptr<const traffic::Series> series ABSL_GUARDED_BY(mutex);
  };

  static Key KeyOf(const StoredAsset& head) { return {head.graph, head.asset, head.file.generation, head.file.id}; }
  std::shared_ptr<Opened> EntryFor(const StoredAsset& head);
  StatusOr<std::unique_ptr<roads::RoadFile>> OpenRoadFile(const StoredAsset& which) const;
  StatusOr<std::vector<Part>> ShardFilesOf(const StoredAsset& head);

  const AssetStore& asset_store_;
  Mutex mutex_;
  std::map<Key, std::shared_ptr<Opened>> opened_ ABSL_GUARDED_BY(mutex_);
  std::multimap<uint64_t, std::weak_ptr<const traffic::Series>> in_use_ ABSL_GUARDED_BY(mutex_);  // By graph.
};

}  // namespace past::worker
