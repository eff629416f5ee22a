// Backups and restores of a whole cluster. The worker that is asked leads, and all read or write their part of the
// files.
#pragma once

#include <set>

#include "backup/backup_set.h"
#include "past/v1/operations.pb.h"
#include "worker/asset_keeper.h"
#include "worker/cluster.h"
#include "worker/erasure_recorder.h"
#include "worker/healer.h"
#include "worker/series_updater.h"

namespace past {

// See service.proto and peer.proto. Any number of threads may share it.
class Backups {
 public:
  Backups(Membership& member, Cluster& cluster, Healer& healer, AssetKeeper& assets, SeriesUpdater& series,
          ErasureRecorder& recorder, BackupRoot root)
      : member_(member),
        cluster_(cluster),
        healer_(healer),
        assets_(assets),
        series_(series),
        recorder_(recorder),
        root_(std::move(root)) {}

  // In backups.cc.
  Status Back(const v1::BackupRequest& request, const StopSignal& stop, v1::BackupResponse& response);
  Status Archive(const GraphEpoch& graph, const peer::ArchiveRequest& request, const StopSignal& stop,
                 peer::ArchiveResponse& response);

  // In restores.cc.
  Status List(const v1::ListBackupsRequest& request, const StopSignal& stop, v1::ListBackupsResponse& response);
  Status Restore(const v1::RestoreRequest& request, const StopSignal& stop, v1::RestoreResponse& response);
  Status Unpack(const peer::UnpackRequest& request, const StopSignal& stop);

 private:
  StatusOr<Manifest::Graph> BackGraph(const BackupSet& set, const GraphEpoch& graph, peer::ArchiveRequest request,
                                      const StopSignal& stop);
  // Adds the graph to the manifest. If an asset has to be left out, `lost_assets` says why.
  Status AddGraph(const BackupSet& set, const std::string& name, const peer::ArchiveRequest& request,
                  const StopSignal& stop, Manifest& manifest, Status& lost_assets);
  Status UnpackEverywhere(const std::string& directory, const Manifest& manifest, bool verify_only,
                          const StopSignal& stop, const std::set<uint64_t>& undone = {});
  StatusOr<std::vector<BackupFile>> BackAsset(const BackupSet& set, const GraphEpoch& graph, Asset asset,
                                              const StopSignal& stop);
  StatusOr<uint64_t> RestoreCatalogue(const BackupSet& set, const Manifest::Graph& graph, uint64_t backup,
                                      const StopSignal& stop);

  Membership& member_;
  Cluster& cluster_;
  Healer& healer_;
  AssetKeeper& assets_;
  SeriesUpdater& series_;
  ErasureRecorder& recorder_;
  const BackupRoot root_;
};

}  // namespace past
