// The next version of a graph's series, from its first window to its place in the state of the cluster.
#pragma once

#include "worker/asset_keeper.h"

namespace past {

// Unless it is installed, its windows are removed with it. The arguments must outlive it.
class SeriesDraft {
 public:
  SeriesDraft(AssetKeeper& keeper, const GraphEpoch& graph, const StopSignal& stop)
      : keeper_(keeper), graph_(graph), stop_(stop) {}
  ~SeriesDraft() {
    for (const Shelved& window : windows_) keeper_.shelf().Remove(window);
  }
  SeriesDraft(const SeriesDraft&) = delete;
  SeriesDraft& operator=(const SeriesDraft&) = delete;

  // From any thread.
  StatusOr<AssetFile> AddWindow(const AssetShelf::Fill& fill) {
    PAST_ASSIGN_OR_RETURN(const AssetShelf::Draft draft, keeper_.shelf().Write(Asset::kTraffic, fill, stop_));
    const Shelved window{Asset::kTraffic, graph_.state.id, draft.Named(graph_.state.traffic.generation + 1)};
    PAST_RETURN_IF_ERROR(keeper_.shelf().Keep(draft, window));
    const std::scoped_lock lock(mutex_);
    return windows_.emplace_back(window).file;
  }

  // As AssetKeeper::Install.
  StatusOr<TrafficSummary> Install(const SeriesIndex& index) {
    const auto fill = [&](const ByteSink& out) { return out(EncodeSeriesIndex(index)); };
    PAST_ASSIGN_OR_RETURN(const AssetShelf::Draft draft, keeper_.shelf().Write(Asset::kTraffic, fill, stop_));
    windows_.clear();  // Even after a failure, the state may come to name them.
    PAST_RETURN_IF_ERROR(keeper_.Install(graph_, Asset::kTraffic, draft, stop_));
    return index.Summary(draft.bytes);
  }

 private:
  AssetKeeper& keeper_;
  const GraphEpoch& graph_;
  const StopSignal& stop_;
  std::mutex mutex_;
  std::vector<Shelved> windows_;
};

}  // namespace past
