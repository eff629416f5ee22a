// The files of roads, traffic and groups in one data directory.
#pragma once

#include "base/mapped_file.h"
#include "graphstore/graph_store.h"
#include "partition/cluster_state.h"
#include "roads/facts.h"
#include "roads/road_file.h"

namespace past::worker {

// One file of one graph.
struct StoredAsset {
  Asset asset = Asset::kRoads;
  uint64_t graph = 0;
  AssetFile file;

  StoredAsset Sibling(const AssetFile& other) const { return {asset, graph, other}; }
};

inline StoredAsset HeadOf(const GraphState& graph, Asset asset) { return {asset, graph.id, graph.head(asset)}; }

// The file of a shard of an oracle. Its name follows from the head's, so the head has no names to change on a restore.
inline AssetFile ShardFileOf(const AssetFile& head, size_t shard, const roads::ShardFacts& facts = {}) {
  return {
      .generation = head.generation, .id = head.id + (2 * (shard + 1)), .digest = facts.digest, .bytes = facts.bytes};
}

// A file is there whole and synced or not at all. Any number of threads may share it.
class AssetStore {
 public:
  // It removes the drafts that a crash has left.
  explicit AssetStore(graphstore::GraphStore& store);

  // A file that has been written and verified. It is removed with the last copy of this, unless it has been kept.
  struct Draft {
    // Describes the draft as a file of that generation, with a new id.
    AssetFile Named(uint64_t generation) const;

    std::string path;
    uint64_t digest = 0;
    uint64_t bytes = 0;
    std::shared_ptr<void> remover;
  };
  using Fill = std::function<Status(const roads::ByteSink&)>;
  StatusOr<Draft> Write(Asset asset, const Fill& fill, const StopSignal& stop);
  StatusOr<MappedFile> Map(const Draft& draft) const { return files_.Map(draft.path); }
  // Renames the draft into place.
  Status Keep(const Draft& draft, const StoredAsset& as);

  bool HasAny(Asset asset) const;
  bool Has(const StoredAsset& which) const { return files_.Exists(PathOf(which)); }

  // These two are NOT_FOUND without the file, and DATA_LOSS if they find it damaged. Only the second reads it.
  StatusOr<MappedFile> Map(const StoredAsset& which) const;
  StatusOr<MappedFile> Verify(const StoredAsset& which, const StopSignal& stop) const;

  void Remove(const StoredAsset& which) { files_.Remove(PathOf(which)).IgnoreError(); }

  // Removes the files that no later state can name, and that are not in use. `state` and `in_use` are called after the
  // files have been listed. `in_use` gives a graph's files that are in use, including its head's parts, or nothing if
  // it cannot tell.
  using InUse = std::function<std::optional<std::vector<AssetFile>>(const StoredAsset& head)>;
  void Sweep(Asset asset, const std::function<std::shared_ptr<const ClusterState>()>& state, const InUse& in_use);

  // The graph's files of that asset, whether a head names them or not. Drafts are not among them.
  struct Inventory {
    size_t outdated = 0;  // Those of the head's generation and of earlier ones that are not `named`.
    size_t uninstalled = 0;
    Micros last_written = kFirstTime;  // Of the uninstalled ones.
  };
  StatusOr<Inventory> TakeInventory(const StoredAsset& head, std::span<const AssetFile> named = {}) const;

  uint64_t FreeBytes() const { return files_.FreeBytes(store_.database().directory()).value_or(~uint64_t{0}); }

 private:
  std::string DirectoryOf(Asset asset) const;
  std::string PathOf(const StoredAsset& which) const;

  graphstore::GraphStore& store_;
  const graphstore::Files files_;
};

inline Status Damaged(Asset asset) { return Corrupt("a file of {} is damaged", NameOf(asset)); }

}  // namespace past::worker
