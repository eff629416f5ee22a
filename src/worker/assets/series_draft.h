// The next version of a graph's series, from its first window to its place in the state of the cluster.
#pragma once

#include <deque>
#include <future>

#include "worker/assets/asset_replicator.h"

namespace past::worker {

// Unless it is installed, its windows are removed with it. The arguments must outlive it. Until Install, any number of
// threads may share it.
class SeriesDraft {
 public:
  SeriesDraft(AssetReplicator& keeper, const GraphEpoch& graph, const StopSignal& stop)
      : keeper_(keeper), graph_(graph), stop_(stop) {}
  ~SeriesDraft();
  SeriesDraft(const SeriesDraft&) = delete;
  SeriesDraft& operator=(const SeriesDraft&) = delete;

  StatusOr<AssetFile> AddWindow(const AssetStore::Fill& fill);

  // The same, but the caller goes on while the disk syncs. A later call reports a failure.
  StatusOr<AssetFile> StartWindow(std::string bytes);

  // Its own windows, and those of the version before.
  traffic::WindowSource windows();

  // As AssetReplicator::Install.
  StatusOr<TrafficSummary> Install(const traffic::SeriesIndex& index);

 private:
  StoredAsset Enter(const AssetStore::Draft& draft);
  Status AwaitWrites(size_t leaving = 0);

  AssetReplicator& keeper_;
  const GraphEpoch& graph_;
  const StopSignal& stop_;
  std::mutex mutex_;
  std::vector<StoredAsset> windows_;
  std::deque<std::future<Status>> writes_;
  Status written_;
};

}  // namespace past::worker
