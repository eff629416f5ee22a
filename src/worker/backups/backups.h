// Backups and restores of a whole cluster. The worker that is asked leads, and all read or write their part of the
// files.
#pragma once

#include <set>

#include "backup/backup_set.h"
#include "graphstore/alerts/alert_entry.h"
#include "past/v1/operations.pb.h"
#include "worker/assets/asset_replicator.h"
#include "worker/assets/series_updater.h"
#include "worker/erasure/erasure_recorder.h"
#include "worker/graph_admin.h"
#include "worker/repair/repairer.h"
#include "worker/replication/graph_writer.h"

namespace past::worker {

class RuleAdmin;

// See service.proto and peer.proto. Any number of threads may share it.
class Backups {
 public:
  Backups(Member& member, GraphWriter& writer, GraphAdmin& admin, Repairer& repairer, AssetReplicator& assets,
          SeriesUpdater& series, ErasureRecorder& recorder, RuleAdmin& rules, backup::BackupRoot root)
      : member_(member),
        writer_(writer),
        admin_(admin),
        repairer_(repairer),
        assets_(assets),
        series_(series),
        recorder_(recorder),
        rules_(rules),
        root_(std::move(root)) {}

  // In backups.cc.
  Status BackUp(const v1::BackupRequest& request, const StopSignal& stop, v1::BackupResponse& response);
  Status Archive(const GraphEpoch& graph, const peer::ArchiveRequest& request, const StopSignal& stop,
                 peer::ArchiveResponse& response);

  // In restores.cc.
  Status List(const v1::ListBackupsRequest& request, const StopSignal& stop, v1::ListBackupsResponse& response);
  Status Restore(const v1::RestoreRequest& request, const StopSignal& stop, v1::RestoreResponse& response);
  Status Unpack(const peer::UnpackRequest& request, const StopSignal& stop);

 private:
  StatusOr<backup::Manifest::Graph> BackUpGraph(const backup::BackupSet& set, const GraphEpoch& graph,
                                                peer::ArchiveRequest request, const StopSignal& stop);
  // Adds the graph to the manifest. If an asset has to be left out, `lost_assets` says why.
  Status AddGraph(const backup::BackupSet& set, const std::string& name, const peer::ArchiveRequest& request,
                  const StopSignal& stop, backup::Manifest& manifest, Status& lost_assets);
  Status UnpackEverywhere(const std::string& directory, const backup::Manifest& manifest, bool verify_only,
                          const StopSignal& stop, const std::set<uint64_t>& undone = {});
  StatusOr<std::vector<backup::BackupFile>> BackUpAsset(const backup::BackupSet& set, const GraphEpoch& graph,
                                                        Asset asset, const StopSignal& stop);
  Status BackUpAlerts(const backup::BackupSet& set, const GraphEpoch& graph, const StopSignal& stop,
                      backup::Manifest::Graph& kept);
  Status RestoreAlerts(const std::string& graph, graphstore::AlertEntry entry, const StopSignal& stop);
  StatusOr<uint64_t> RestoreCatalogue(const backup::BackupSet& set, const backup::Manifest::Graph& graph,
                                      uint64_t backup, const StopSignal& stop);

  Member& member_;
  GraphWriter& writer_;
  GraphAdmin& admin_;
  Repairer& repairer_;
  AssetReplicator& assets_;
  SeriesUpdater& series_;
  ErasureRecorder& recorder_;
  RuleAdmin& rules_;
  const backup::BackupRoot root_;
};

}  // namespace past::worker
