// One call of ImportRoads, from its first message to its last answer.
#pragma once

#include "past/v1/roads.pb.h"
#include "worker/assets/asset_replicator.h"

namespace past::worker {

struct ImportStream {
  std::function<bool(v1::ImportRoadsRequest&)> read;
  std::function<Status(const v1::ImportRoadsResponse&)> write;
};

// Opens the draft, and so also checks it.
StatusOr<RoadSummary> SummaryOfRoads(const AssetStore& store, const AssetStore::Draft& draft);

// Installs the files of roads from a backup. `shards` are by digest.
Status RestoreRoads(AssetReplicator& assets, const GraphEpoch& graph, const AssetStore::Draft& head,
                    const std::map<uint64_t, AssetStore::Draft>& shards, const StopSignal& stop);

// `first` has been read already.
Status ImportRoads(Member& member, AssetReplicator& assets, v1::ImportRoadsRequest first, const ImportStream& stream,
                   size_t memory_bytes, const StopSignal& stop);

}  // namespace past::worker
