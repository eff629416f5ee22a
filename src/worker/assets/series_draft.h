// Writes the files of the next version of a graph's series, and installs it.
#pragma once

#include <deque>

#include "base/mutex.h"
#include "base/thread.h"
#include "worker/assets/asset_replicator.h"

namespace past::worker {

// Unless it is installed, its files are removed with it. The arguments must outlive it. Until Install, any number of
// threads may share it.
class SeriesDraft {
 public:
  SeriesDraft(AssetReplicator& assets, const GraphEpoch& graph, const StopSignal& stop)
      : assets_(assets), graph_(graph), stop_(stop) {}
  ~SeriesDraft();
  SeriesDraft(const SeriesDraft&) = delete;
  SeriesDraft& operator=(const SeriesDraft&) = delete;

  StatusOr<AssetFile> AddFile(const AssetStore::Fill& fill);

  // The same, but the caller goes on while the disk syncs. A later call reports a failure.
  StatusOr<AssetFile> StartFile(std::string bytes);

  // Its own files, and those of the version before.
  traffic::FileSource files();

  // As AssetReplicator::Install. The files that the index does not name are removed.
  StatusOr<TrafficSummary> Install(const traffic::SeriesIndex& index);

 private:
  StoredAsset Enter(const AssetStore::Draft& draft);
  Status AwaitWrites(size_t leaving = 0);

  AssetReplicator& assets_;
  const GraphEpoch& graph_;
  const StopSignal& stop_;
  Mutex mutex_;
  std::vector<StoredAsset> files_ ABSL_GUARDED_BY(mutex_);
  std::deque<BackgroundTask> writes_ ABSL_GUARDED_BY(mutex_);
  Status written_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::worker
