#include "worker/backups/backups.h"

#include <ranges>

#include <spdlog/spdlog.h>

#include "backup/archive.h"
#include "backup/erasure_journal.h"
#include "base/fault_points.h"
#include "base/text.h"
#include "codec/checksum.h"
#include "wire/types.h"
#include "worker/alerting/log_calls.h"
#include "worker/groups/group_file.h"
#include "worker/membership/changes.h"
#include "worker/mounts.h"

namespace past::worker {
namespace {

// Identifies the objects that this worker reads, beyond the ranges of their hashes. Empty without groups.
std::string DescribeReadGroups(const GraphEpoch& graph) {
  const LayoutMap& map = graph.state.for_reads().maps.key;
  std::string description;
  if (map.groups.empty()) return description;
  PutFixed(description, map.groups.id());
  for (const Span& span : map.spans) {
    if (ReaderOf(span.replicas, kNoWorker) == graph.me) PutFixed(description, span.range);
  }
  return description;
}

// The file is written anew, since it may still name objects that have been erased.
StatusOr<backup::BackupFile> BackUpGroups(const backup::BackupSet& set, AssetReplicator& assets,
                                          const GraphEpoch& graph, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const GroupFile file, GroupFile::Open(assets, graph, stop));
  // So that an erasure is in both the edges and the groups, or in neither.
  if (file.erased() != graph.state.removals.last()) return EpochHasPassed(graph.epoch);
  PAST_ASSIGN_OR_RETURN(const query::GroupEditor editor, file.Edit());
  PAST_ASSIGN_OR_RETURN(const query::GroupEditor::Result current, editor.Finish(/*erased=*/0));
  return backup::ArchiveAsset(set, backup::BackupFile::KIND_GROUPS, {.digest = codec::Checksum(current.bytes)},
                              current.bytes, stop);
}

}  // namespace

Status Backups::BackUp(const v1::BackupRequest& request, const StopSignal& stop, v1::BackupResponse& response) {
  PAST_ASSIGN_OR_RETURN(const backup::BackupSet set, backup::BackupSet::Within(root_, request.directory()));
  // The other workers need no such check: they must see the backup that this one begins.
  if (!root_.anywhere && !set.storage().is_remote()) PAST_RETURN_IF_ERROR(CheckMounted(set.path()));
  backup::Manifest manifest;
  manifest.set_began_us(FloorDiv(member_.clock.WallMicros(), kSecond) * kSecond);
  PAST_ASSIGN_OR_RETURN(const EpochPtr first, member_.epochs.Current(stop));
  // Otherwise a nightly job would replace the good backups of a cluster that has just lost everything.
  if (first->graphs.empty()) return Error(StatusCode::kFailedPrecondition, "there is no graph to back up");
  for (const auto& [name, graph] : first->state->graphs) PAST_RETURN_IF_ERROR(CheckOpen(*graph));

  PAST_ASSIGN_OR_RETURN(const backup::BackupSet::Begun begun, set.Begin());
  // Before any edge is read, so that every erasure that the backup lacks is recorded.
  PAST_RETURN_IF_ERROR(recorder_.Register(set, request.directory(), stop));
  manifest.set_format(first->state->format);
  manifest.set_id(begun.id);
  peer::ArchiveRequest part;
  part.set_directory(request.directory());
  part.set_number(begun.number);
  part.set_id(begun.id);
  Status lost_assets;
  for (const std::string& name : std::views::keys(first->graphs))
    PAST_RETURN_IF_ERROR(
        member_.epochs.Retry(stop, [&] { return AddGraph(set, name, part, stop, manifest, lost_assets); }));
  PAST_RETURN_IF_ERROR(backup::RecordErasures(backup::ErasureHistory(member_.store.database()), set));
  CrashPoint("backup.written");
  PAST_RETURN_IF_ERROR(set.Finish(begun, manifest, lost_assets.ok() ? request.keep() : 0));
  PAST_RETURN_IF_ERROR(Annotate(
      lost_assets, fmt::format("backup {} has all but some roads, traffic or groups, and no earlier one was removed",
                               begun.number)));
  const BackupSummary summary = backup::Summarize(begun.number, manifest);
  spdlog::info("backup {} in {} is finished, with {} new bytes", summary.number, Printable(set.path()),
               summary.new_bytes);
  wire::ToWire(summary, *response.mutable_backup());
  return OkStatus();
}

Status Backups::AddGraph(const backup::BackupSet& set, const std::string& name, const peer::ArchiveRequest& request,
                         const StopSignal& stop, backup::Manifest& manifest, Status& lost_assets) {
  const Status updated = series_.Update(name, /*full=*/false, stop);
  PAST_RETURN_IF_ERROR(stop.Check());
  PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member_.epochs.Current(stop));
  const GraphEpochPtr graph = epoch->Find(name);
  if (!graph || graph->state.restoring != 0) return OkStatus();  // It has been dropped meanwhile.
  PAST_ASSIGN_OR_RETURN(backup::Manifest::Graph kept, BackUpGraph(set, *graph, request, stop));
  PAST_RETURN_IF_ERROR(BackUpAlerts(set, *graph, stop, kept));
  // An asset can be made again and edges cannot, so a damaged asset must not keep the edges out of the backup.
  for (const Asset asset : kAssets) {
    if (asset == Asset::kTraffic && !updated.ok() && graph->state.traffic.exists()) {
      // Not UNAVAILABLE, since the backup will have been made.
      lost_assets.Update(absl::IsDataLoss(updated) ? updated
                                                   : Status(StatusCode::kFailedPrecondition, updated.message()));
      continue;
    }
    const StatusOr<std::vector<backup::BackupFile>> files = BackUpAsset(set, *graph, asset, stop);
    if (!absl::IsDataLoss(files.status())) PAST_RETURN_IF_ERROR(files.status());
    lost_assets.Update(files.status());
    if (files.ok()) kept.mutable_files()->Add(files->begin(), files->end());
  }
  *manifest.add_graphs() = std::move(kept);
  return OkStatus();
}

StatusOr<backup::Manifest::Graph> Backups::BackUpGraph(const backup::BackupSet& set, const GraphEpoch& graph,
                                                       peer::ArchiveRequest request, const StopSignal& stop) {
  std::set<WorkerId> readers;
  graph.state.for_reads().maps.key.ForEachReplicaSet(
      AddressSet::All(), [&](const ReplicaSet& replicas) { readers.insert(ReaderOf(replicas, kNoWorker)); });
  PeerCalls<peer::ArchiveResponse> calls(member_, graph, stop);
  for (const WorkerId worker : readers) {
    if (!graph.cluster->IsLive(worker)) {
      return Error(StatusCode::kUnavailable, "worker {} is down, and no other has its part of graph {}; start it again",
                   NameOf(worker), graph.state.settings.name);
    }
    calls.Start(worker, request);
  }
  // Once one has failed, all must begin again, in the next epoch.
  const auto has_failed = [](const auto& call) { return !call.status.ok(); };
  const Status status = calls.Wait([&](WorkerId) { return std::ranges::any_of(calls.calls(), has_failed); });
  for (const auto& call : calls.calls()) {
    if (!absl::IsUnavailable(call.status)) PAST_RETURN_IF_ERROR(call.status);
  }
  PAST_RETURN_IF_ERROR(status);

  backup::Manifest::Graph kept;
  wire::ToWire(graph.state.settings, *kept.mutable_settings());
  kept.set_id(graph.state.id);
  kept.set_ancestor(graph.state.ancestor);
  kept.set_erased(graph.state.removals.last());
  kept.set_horizon_us(graph.state.removals.horizon);
  kept.set_holds(EncodeRemovals({.holds = graph.state.removals.holds}));
  for (const auto& call : calls.calls()) kept.mutable_files()->MergeFrom(call.response.files());
  PAST_ASSIGN_OR_RETURN(*kept.mutable_catalogue(),
                        backup::ArchiveCatalogue(set, graph.stored->catalogue_log(), graph.state.catalogue_version));
  return kept;
}

// After the edges, so that the backup has the alerts of all its acknowledged edges.
Status Backups::BackUpAlerts(const backup::BackupSet& set, const GraphEpoch& graph, const StopSignal& stop,
                             backup::Manifest::Graph& kept) {
  if (!HasAlertLog(graph.state)) return OkStatus();
  // The edges may have taken so long that the epoch has passed, which need not make them be copied again.
  return RetryOnGraph(member_, graph.state.settings.name, stop, [&](const GraphEpoch& now) -> Status {
    if (now.state.id != graph.state.id) return OkStatus();
    PAST_ASSIGN_OR_RETURN(const graphstore::AlertHead head, AskSequencer(member_, now, stop, kSettle));
    if (head.last == 0) return OkStatus();
    std::vector<uint64_t> rules;
    for (const RuleState& rule : now.state.rules) {
      if (!rule.is_watch()) rules.push_back(rule.id);
    }
    PAST_ASSIGN_OR_RETURN(*kept.add_files(), backup::ArchiveAlerts(set, now.stored->alerts(), head.last, rules, stop));
    return OkStatus();
  });
}

StatusOr<std::vector<backup::BackupFile>> Backups::BackUpAsset(const backup::BackupSet& set, const GraphEpoch& graph,
                                                               Asset asset, const StopSignal& stop) {
  std::vector<backup::BackupFile> files;
  const StoredAsset head = HeadOf(graph.state, asset);
  if (!head.file.exists()) return files;
  const auto copy = [&](backup::BackupFile::Kind kind, const AssetFile& file) -> Status {
    PAST_ASSIGN_OR_RETURN(const MappedFile sound, assets_.VerifiedFile(graph, head.Sibling(file), stop));
    PAST_ASSIGN_OR_RETURN(files.emplace_back(), backup::ArchiveAsset(set, kind, file, sound.bytes, stop));
    return OkStatus();
  };
  if (asset == Asset::kGroups) {
    PAST_ASSIGN_OR_RETURN(files.emplace_back(), BackUpGroups(set, assets_, graph, stop));
    return files;
  }
  if (asset == Asset::kRoads) {
    PAST_RETURN_IF_ERROR(copy(backup::BackupFile::KIND_ROADS, head.file));
    PAST_ASSIGN_OR_RETURN(const std::vector<AssetCache::Part> shards, assets_.PartsOf(head));
    for (const AssetCache::Part& shard : shards)
      PAST_RETURN_IF_ERROR(copy(backup::BackupFile::KIND_ROAD_SHARD, shard.file));
    return files;
  }
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const traffic::Series> series, assets_.OpenSeries(graph, stop));
  // So that an erasure is in both the edges and the series, or in neither.
  if (series->index().provenance.removals.erased < graph.state.removals.last())
    return Error(StatusCode::kAborted, "edges of graph {} keep being erased", Quoted(graph.state.settings.name));
  PAST_RETURN_IF_ERROR(copy(backup::BackupFile::KIND_TRAFFIC_INDEX, head.file));
  std::map<uint64_t, AssetFile> parts;  // By digest.
  traffic::SeriesIndex::ForEachFile(series->index(),
                                    [&](const AssetFile& file, auto /*partition*/) { parts[file.digest] = file; });
  for (const auto& [digest, file] : parts) PAST_RETURN_IF_ERROR(copy(backup::BackupFile::KIND_TRAFFIC_WINDOW, file));
  return files;
}

Status Backups::Archive(const GraphEpoch& graph, const peer::ArchiveRequest& request, const StopSignal& stop,
                        peer::ArchiveResponse& response) {
  PAST_ASSIGN_OR_RETURN(const backup::BackupSet set, backup::BackupSet::Within(root_, request.directory()));
  if (!set.Has(request.number(), request.id())) {
    return Error(StatusCode::kFailedPrecondition,
                 "it does not see the backup that another has begun; mount one directory on all workers, and give that "
                 "as --backup-dir, or give all the same settings for S3");
  }
  // What stays in the tail is copied all the same, but again by the next backup.
  if (member_.store.disk().CheckRoom().ok()) graph.stored->Flush().IgnoreError();
  const std::shared_ptr<const graphstore::Snapshot> snapshot = graph.stored->snapshot();
  const auto check = [&]() -> Status {
    PAST_RETURN_IF_ERROR(member_.epochs.CheckStillIn(graph));
    // So that an erasure is in all workers' files, or in none.
    const bool same = snapshot->removals->removals() == graph.state.removals;
    return same ? OkStatus() : EpochHasPassed(graph.epoch);
  };
  const std::shared_ptr<const query::Shares> shares = graph.SharesFor(kNoWorker);
  const Share& hashes = shares->layouts.key;
  PAST_ASSIGN_OR_RETURN(*response.add_files(),
                        backup::ArchiveObjects(set, graph.stored->objects(), hashes, check, stop));
  const StatusOr<std::vector<backup::BackupFile>> files =
      backup::ArchiveEdges(set, *snapshot, hashes, DescribeReadGroups(graph), stop);
  PAST_RETURN_IF_ERROR(repairer_.After(graph.state.settings.name, files.status(), StatusCode::kAborted, stop));
  response.mutable_files()->Add(files->begin(), files->end());
  return OkStatus();
}

}  // namespace past::worker
