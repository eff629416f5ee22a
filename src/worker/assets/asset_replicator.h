// Keeps sound copies of each graph's assets, its roads, traffic series and groups, on the workers that are to hold
// them.
//
// An asset is a set of files that never change. One is its head, which the state of the cluster names. The others are
// its parts, which the head names: a series has tables and windows of time, and roads the shards of an oracle. Every
// worker holds the heads. SeriesHolders says who holds which part. A worker fetches other parts when it needs them, and
// drops them afterwards.
#pragma once

#include "base/thread.h"
#include "past/v1/service.pb.h"
#include "worker/assets/asset_cache.h"
#include "worker/membership/member.h"

namespace past::worker {

// Workers fetch missing and damaged files from each other. Any number of threads may share it.
class AssetReplicator {
 public:
  explicit AssetReplicator(Member& member);

  // Ends its work in the background, once the member is stopping, and removes the files that are obsolete.
  void Stop();

  AssetStore& asset_store() { return asset_store_; }

  // These fetch what is missing or damaged first. FAILED_PRECONDITION if the graph has no such asset.
  StatusOr<std::shared_ptr<const roads::RoadView>> OpenRoads(const GraphEpoch& graph, const StopSignal& stop);
  Status LendRoads(const GraphEpoch& graph, query::QueryContext& context);
  StatusOr<std::shared_ptr<const traffic::Series>> OpenSeries(const GraphEpoch& graph, const StopSignal& stop);

  // The same, but this worker keeps its files of that version for as long as it is held. ABORTED if it is too late.
  StatusOr<std::shared_ptr<const traffic::Series>> HoldSeries(const GraphEpoch& graph, const StopSignal& stop);

  // Those of the graph's oracle that this worker has. It fetches none.
  AssetCache::Shards OpenShards(const GraphEpoch& graph, const roads::OracleLayout& layout) {
    return cache_.ShardsIn(HeadOf(graph.state, Asset::kRoads), layout);
  }

  // The files that a head names.
  StatusOr<std::vector<AssetCache::Part>> PartsOf(const StoredAsset& head) { return cache_.PartsOf(head); }

  // The arguments must outlive it.
  traffic::FileSource FilesOf(const GraphEpoch& graph, const StopSignal& stop);

  // A head or a part, verified from end to end.
  StatusOr<MappedFile> VerifiedFile(const GraphEpoch& graph, const StoredAsset& which, const StopSignal& stop);

  // Passes on the outcome of reading a series. If that met damage, it repairs it, and tells the client to try again.
  Status AfterReading(const GraphEpoch& graph, Status outcome, const StopSignal& stop);

  // The size of the graph's assets on all workers that are up, as far as this worker knows.
  uint64_t DiskBytes(const GraphEpoch& graph);

  // Makes the draft the head that follows the one in `graph`, once every worker that is up and has room has it and its
  // share of the parts. After a failure the old one stays, unless it is UNAVAILABLE, when either may. ABORTED if
  // another came first. The head gets the id `id`, unless that is 0. `change` has what else the state is to say about
  // it.
  Status Install(const GraphEpoch& graph, Asset asset, const AssetStore::Draft& draft, const StopSignal& stop,
                 uint64_t id = 0, peer::ChangeRequest::SetAsset change = {});
  Status Drop(const std::string& name, Asset asset, const StopSignal& stop);

  // Has all workers that are up remove the files of the asset's earlier versions. If the graph has no such asset, the
  // files of an unfinished first version go too. UNAVAILABLE if a query goes on reading an earlier version.
  Status RemoveOldVersions(const std::string& name, Asset asset, const StopSignal& stop);

  // For a graph without the asset. If this worker has files of a first version, and wrote the last of them by that
  // time, it makes them obsolete on all workers. That version can then no longer be installed.
  Status AbandonUninstalled(const GraphEpoch& graph, Asset asset, Micros written_by, const StopSignal& stop);

  // Has all workers fetch the graph's assets. Call it before partitions move, so that a new worker has them before an
  // old one leaves.
  Status Share(const GraphEpoch& graph, const StopSignal& stop);

  // Adds the workers whose copies are not sound to the problems.
  Status Check(const std::string& name, bool repair, const StopSignal& stop, v1::CheckResponse& response);

  // Removes the files that are no longer needed, as it also does every second.
  void Sweep();

  // See peer.proto.
  Status Sync(const GraphEpoch& graph, const peer::SyncAssetRequest& request, const StopSignal& stop,
              peer::SyncAssetResponse& response);

 private:
  using Calls = PeerCalls<peer::SyncAssetResponse>;

  // Has all workers that are up do `work`.
  static Status Ask(Calls& calls, const GraphEpoch& graph, const StoredAsset& head, peer::SyncAssetRequest::Work work);

  // Gives attempt(), after fetching the file if that does not succeed for want of a sound copy.
  template <typename Attempt>
  auto WithFetch(const GraphEpoch& graph, const StoredAsset& which, const StopSignal& stop, Attempt attempt)
      -> decltype(attempt());

  // Calls `visit` for the head, and if that succeeds, for the parts that this worker is to hold or happens to have.
  Status ForEachFile(const GraphEpoch& graph, const StoredAsset& head,
                     const std::function<Status(const StoredAsset&)>& visit);
  Status FetchMissing(const GraphEpoch& graph, const StoredAsset& head, const StopSignal& stop);

  // Verifies all files of an asset, fetches those that are not sound, and says whether there were any.
  StatusOr<bool> RepairFiles(const GraphEpoch& graph, Asset asset, const StopSignal& stop);
  void Discard(const StoredAsset& head);
  Status RemoveOwnOldVersions(const GraphEpoch& graph, Asset asset, const StopSignal& stop);
  Status Stage(const GraphEpoch& graph, const StoredAsset& head, const StopSignal& stop);
  Status Commit(const GraphEpoch& graph, const StoredAsset& head, const StopSignal& stop,
                peer::ChangeRequest::SetAsset change = {});

  // Removes the parts that others are to hold, once those have confirmed that they do. Both sides act in
  // one epoch and under `fetch_mutex_`, so two workers never each count on the other.
  Status DropSurplus(const GraphEpoch& graph, Asset asset, const StopSignal& stop);

  // Fetches what is missing and drops what is surplus, unless nothing has changed since it last did.
  Status Settle(const GraphEpoch& graph, Asset asset);
  Duration SweepAndFetch();

  Member& member_;
  AssetStore asset_store_;
  AssetCache cache_{asset_store_};
  Mutex fetch_mutex_;  // Guards no data. Fetches run one at a time.
  std::atomic<uint64_t> fetches_ = 0;
  WorkerId last_source_ ABSL_GUARDED_BY(fetch_mutex_) = kNoWorker;

  // By graph and asset: its epoch, the number of fetches, and the time. Only the task uses it.
  std::map<std::pair<uint64_t, Asset>, std::tuple<uint64_t, uint64_t, Instant>> settled_;
  PeriodicTask task_;
};

}  // namespace past::worker
