// The reading half of Backups.
#include <algorithm>

#include <spdlog/spdlog.h>

#include "backup/unpack.h"
#include "base/fault_points.h"
#include "base/text.h"
#include "coordinator/graph_changes.h"
#include "wire/types.h"
#include "worker/alerting/log_calls.h"
#include "worker/alerting/rule_admin.h"
#include "worker/assets/road_import.h"
#include "worker/assets/series_draft.h"
#include "worker/backups/backups.h"
#include "worker/groups/group_file.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

// Divides the graph's files among the workers: the largest first, each to the worker that has the least so far. The
// files of a series must stay together, and so must those of roads.
std::vector<backup::Manifest::Graph> ShareOut(backup::Manifest::Graph graph, size_t workers) {
  std::vector<backup::BackupFile> files(graph.files().begin(), graph.files().end());
  std::ranges::stable_sort(files, std::greater(), &backup::BackupFile::bytes);
  graph.clear_files();
  std::vector<backup::Manifest::Graph> shares(std::min(workers, std::max<size_t>(1, files.size())), graph);
  std::vector<uint64_t> bytes(shares.size());
  for (const backup::BackupFile& file : files) {
    auto least = backup::IsOfTraffic(file) ? bytes.begin() : std::ranges::min_element(bytes);
    if (backup::IsOfRoads(file)) least = bytes.end() - 1;
    *least += file.bytes();
    *shares[static_cast<size_t>(least - bytes.begin())].add_files() = file;
  }
  return shares;
}

// Puts roads, a series and groups back, as files of this cluster.
class AssetRestorer {
 public:
  AssetRestorer(AssetReplicator& assets, const GraphEpoch& graph, const StopSignal& stop)
      : assets_(assets), graph_(graph), stop_(stop), series_(assets, graph, stop) {}

  Status Add(backup::BackupFile::Kind kind, const AssetStore::Fill& fill) {
    if (kind == backup::BackupFile::KIND_TRAFFIC_WINDOW) {
      PAST_ASSIGN_OR_RETURN(const AssetFile part, series_.AddFile(fill));
      parts_[part.digest] = part;
      return OkStatus();
    }
    if (kind == backup::BackupFile::KIND_TRAFFIC_INDEX || kind == backup::BackupFile::KIND_GROUPS) {
      return fill([&](std::string_view piece) {
        (kind == backup::BackupFile::KIND_GROUPS ? groups_ : index_) += piece;
        return OkStatus();
      });
    }
    PAST_ASSIGN_OR_RETURN(const AssetStore::Draft draft, assets_.asset_store().Write(Asset::kRoads, fill, stop_));
    if (kind == backup::BackupFile::KIND_ROADS) {
      roads_ = draft;
    } else {
      shards_[draft.digest] = draft;
    }
    return OkStatus();
  }

  Status FinishGroups(const backup::LaterErasures& erasures) {
    if (groups_.empty()) return OkStatus();
    PAST_ASSIGN_OR_RETURN(const query::GroupTable table, query::GroupTable::Parse(groups_));
    query::GroupEditor editor;
    PAST_RETURN_IF_ERROR(
        editor.Add(table, [&](const GroupFile::Member& member) { return !erasures.TakesProperties(member.key); }));
    return InstallGroups(assets_, graph_, editor, graph_.state.removals.last(), stop_).status();
  }

  Status Finish() {
    if (roads_) PAST_RETURN_IF_ERROR(RestoreRoads(assets_, graph_, *roads_, shards_, stop_));
    if (index_.empty()) return OkStatus();
    PAST_ASSIGN_OR_RETURN(traffic::SeriesIndex index, traffic::DecodeSeriesIndex(index_));
    index.provenance = {};  // It refers to other workers, so the next build is a full one.
    bool is_whole = true;
    traffic::SeriesIndex::ForEachFile(index, [&](AssetFile& file, auto /*partition*/) {
      is_whole = is_whole && parts_.contains(file.digest);
      if (is_whole) file = parts_.at(file.digest);
    });
    if (!is_whole) return Corrupt("the backup lacks a file of the traffic");
    if (!index.inline_places.empty()) {
      PAST_ASSIGN_OR_RETURN(index.place_file, series_.StartFile(std::move(index.inline_places)));
      PAST_ASSIGN_OR_RETURN(index.partitions[0].link_file, series_.StartFile(std::move(index.inline_links)));
    }
    return series_.Install(index).status();
  }

 private:
  AssetReplicator& assets_;
  const GraphEpoch& graph_;
  const StopSignal& stop_;
  SeriesDraft series_;
  std::map<uint64_t, AssetFile> parts_;  // By digest.
  std::string index_;
  std::optional<AssetStore::Draft> roads_;
  std::map<uint64_t, AssetStore::Draft> shards_;  // By digest.
  std::string groups_;
};

// Collects the erasures since the backup from its directory and from the workers, which know of erasures that a copy of
// the directory lacks.
StatusOr<backup::LaterErasures> GatherErasures(Member& member, const backup::BackupSet& set,
                                               const backup::Manifest::Graph& graph, Micros began,
                                               std::set<uint64_t> undone, const StopSignal& stop) {
  backup::LaterErasures erasures(graph, began, std::move(undone));
  PAST_RETURN_IF_ERROR(
      backup::ForEachErasure(set, [&](const backup::ErasureRecord& record) { return erasures.Add(record); }));
  PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member.epochs.Current(stop));
  for (const WorkerId worker : epoch->state->Live()) {
    for (peer::ErasureHistoryRequest request;;) {
      PeerCalls<peer::ErasureHistoryResponse> call(member, *epoch->state, nullptr, stop);
      PAST_RETURN_IF_ERROR(call.CallEach({worker}, request));
      const auto& records = call.calls()[0].response.page().records();
      if (records.empty()) break;
      for (const backup::ErasureRecord& record : records) PAST_RETURN_IF_ERROR(erasures.Add(record));
      request.set_after_graph(records.rbegin()->graph_id());
      request.set_after_number(records.rbegin()->number());
    }
  }
  erasures.Finish();
  return erasures;
}

// Tells the coordinator and the client to which graphs erasures will be applied.
Status AnnounceErasures(Member& member, const backup::BackupSet& set, const backup::Manifest& manifest,
                        const std::set<uint64_t>& undone, const StopSignal& stop,
                        peer::ChangeRequest::BeginRestore& begin, v1::RestoreResponse& response) {
  std::set<uint64_t> unknown = undone;
  for (const backup::Manifest::Graph& graph : manifest.graphs()) {
    PAST_RETURN_IF_ERROR(member.epochs.Retry(stop, [&]() -> Status {
      PAST_ASSIGN_OR_RETURN(const backup::LaterErasures erasures,
                            GatherErasures(member, set, graph, manifest.began_us(), undone, stop));
      for (const uint64_t id : erasures.passed_over()) unknown.erase(id);
      // In format 1, a series still had the hops of edges that had been erased before the backup.
      if (!erasures.applied().empty() || manifest.format() <= kFirstFormat)
        begin.add_with_erasures(graph.settings().name());
      if (erasures.applied().empty()) return OkStatus();
      response.add_notes(
          fmt::format("graph {}: applied {} erasure{} that came after the backup; `past backups "
                      "erasures` lists them, and --undo-erasure leaves one out",
                      graph.settings().name(), erasures.applied().size(), erasures.applied().size() == 1 ? "" : "s"));
      return OkStatus();
    }));
  }
  if (manifest.format() <= kFirstFormat) {
    response.add_notes(
        "the backup is of format 1, so some later erasures may not be recorded; repeat those that `past backups "
        "erasures` does not list");
  }
  if (unknown.empty()) return OkStatus();
  return Error(StatusCode::kNotFound, "no erasure {:016x} came after this backup; `past backups erasures` lists them",
               *unknown.begin());
}

Status KeepOnly(const std::string& name, backup::Manifest& manifest) {
  auto& graphs = *manifest.mutable_graphs();
  for (int i = graphs.size(); i-- > 0;) {
    if (graphs[i].settings().name() != name) graphs.DeleteSubrange(i, 1);
  }
  return graphs.empty() ? Error(StatusCode::kNotFound, "it has no graph {}", Quoted(name)) : OkStatus();
}

}  // namespace

Status Backups::List(const v1::ListBackupsRequest& request, const StopSignal& stop, v1::ListBackupsResponse& response) {
  PAST_ASSIGN_OR_RETURN(const backup::BackupSet set, backup::BackupSet::Within(root_, request.directory()));
  const Status journal = request.verify() ? backup::ListErasures(set).status() : OkStatus();  // Every restore needs it.
  const auto verify = [&](const backup::Manifest& manifest) -> Status {
    if (!request.verify()) return OkStatus();
    PAST_RETURN_IF_ERROR(journal);
    return UnpackEverywhere(request.directory(), manifest, /*verify_only=*/true, stop);
  };
  PAST_ASSIGN_OR_RETURN(const std::vector<BackupSummary> all, backup::ListBackups(set, verify));
  for (const BackupSummary& backup : all) wire::ToWire(backup, *response.add_backups());
  if (!request.erasures()) return OkStatus();
  PAST_ASSIGN_OR_RETURN(const std::vector<RecordedErasure> erasures, backup::ListErasures(set));
  for (const RecordedErasure& erasure : erasures) wire::ToWire(erasure, *response.add_erasures());
  return OkStatus();
}

Status Backups::Restore(const v1::RestoreRequest& request, const StopSignal& stop, v1::RestoreResponse& response) {
  PAST_ASSIGN_OR_RETURN(const backup::BackupSet set, backup::BackupSet::Within(root_, request.directory()));
  PAST_ASSIGN_OR_RETURN(const uint64_t number, set.Choose(request.number()));
  StatusOr<backup::Manifest> manifest = set.Read(number);
  Status sound = manifest.status();
  if (sound.ok() && !request.graph().empty()) sound = KeepOnly(request.graph(), *manifest);
  if (sound.ok()) {
    // The coordinator decides, but a verification may take hours.
    PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member_.epochs.Current(stop));
    PAST_RETURN_IF_ERROR(coordinator::CheckRoomFor(*manifest, *epoch->state, !request.graph().empty()));
    sound = UnpackEverywhere(request.directory(), *manifest, /*verify_only=*/true, stop);
  }
  if (absl::IsDataLoss(sound))
    sound = Corrupt("{}; `past backups verify` shows which are sound, and {} picks one", MessageOf(sound),
                    Advice("{number}"));
  PAST_RETURN_IF_ERROR(Annotate(sound, fmt::format("cannot restore backup {}", number)));

  peer::ChangeRequest begin;
  const std::set<uint64_t> undone(request.undo_erasures().begin(), request.undo_erasures().end());
  PAST_RETURN_IF_ERROR(
      AnnounceErasures(member_, set, *manifest, undone, stop, *begin.mutable_begin_restore(), response));
  PAST_RETURN_IF_ERROR(recorder_.Register(set, request.directory(), stop));
  *begin.mutable_begin_restore()->mutable_manifest() = *manifest;
  begin.mutable_begin_restore()->set_allow_other_graphs(!request.graph().empty());
  for (backup::Manifest::Graph& graph : *begin.mutable_begin_restore()->mutable_manifest()->mutable_graphs())
    graph.clear_files();
  PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&] { return RequestChange(member_, begin, stop).status(); }));
  peer::ChangeRequest end;
  end.mutable_end_restore();
  for (const backup::Manifest::Graph& graph : manifest->graphs()) {
    PAST_ASSIGN_OR_RETURN(const uint64_t id, RestoreCatalogue(set, graph, manifest->id(), stop));
    end.mutable_end_restore()->add_graph_ids(id);
  }
  PAST_RETURN_IF_ERROR(UnpackEverywhere(request.directory(), *manifest, /*verify_only=*/false, stop, undone));
  peer::MaintainRequest merge;
  merge.set_merge_properties(true);
  for (const backup::Manifest::Graph& graph : manifest->graphs()) {
    // A backup of format 1 may hold an edge as several rows with different properties.
    if (manifest->format() <= kFirstFormat) PAST_RETURN_IF_ERROR(admin_.Maintain(graph.settings().name(), merge, stop));
  }
  CrashPoint("restore.written");
  PAST_RETURN_IF_ERROR(stop.Check());
  PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&] { return RequestChange(member_, end, stop).status(); }));

  for (const std::string& name : begin.begin_restore().with_erasures())
    PAST_RETURN_IF_ERROR(Annotate(series_.Purge(name, stop), "restored, but the traffic has yet to be built again"));
  for (const backup::Manifest::Graph& graph : manifest->graphs())
    admin_.ExpireObjects(graph.settings().name(), stop).IgnoreError();  // Workers also do it by themselves.
  spdlog::info("restored backup {} from {}", number, Printable(set.path()));
  wire::ToWire(backup::Summarize(number, *manifest), *response.mutable_backup());
  if (const StatusOr<backup::BackupSet::Manifests> all = set.List();
      request.number() == 0 && all.ok() && all->rbegin()->first > number)
    response.add_notes(fmt::format("backup {} was begun later, and is unfinished", all->rbegin()->first));
  return OkStatus();
}

StatusOr<uint64_t> Backups::RestoreCatalogue(const backup::BackupSet& set, const backup::Manifest::Graph& graph,
                                             uint64_t backup, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> steps, backup::UnpackCatalogue(set, graph));
  uint64_t id = 0;
  // The same rows in the same order number the sites as before. Nobody else can add a step meanwhile.
  PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&]() -> Status {
    while (true) {
      PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindGraph(member_, graph.settings().name(), stop));
      PAST_RETURN_IF_ERROR(CheckOpen(found->state, backup));
      id = found->state.id;
      if (found->state.catalogue_version >= steps.size()) return OkStatus();
      peer::ChangeRequest request;
      peer::ChangeRequest::Append& append = *request.mutable_append();
      append.set_graph(graph.settings().name());
      append.set_graph_id(id);
      append.set_base_version(found->state.catalogue_version);
      append.set_step(steps[append.base_version()]);
      PAST_RETURN_IF_ERROR(RequestChange(member_, request, stop).status());
    }
  }));
  return id;
}

Status Backups::UnpackEverywhere(const std::string& directory, const backup::Manifest& manifest, bool verify_only,
                                 const StopSignal& stop, const std::set<uint64_t>& undone) {
  peer::UnpackRequest request;
  request.set_directory(directory);
  request.set_id(manifest.id());
  request.set_verify_only(verify_only);
  request.set_began_us(manifest.began_us());
  request.mutable_undo_erasures()->Add(undone.begin(), undone.end());
  for (const backup::Manifest::Graph& graph : manifest.graphs()) {
    PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&]() -> Status {
      PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member_.epochs.Current(stop));
      const std::set<WorkerId> live = epoch->state->Live();
      PeerCalls<peer::UnpackResponse> calls(member_, *epoch->state, nullptr, stop);
      auto worker = live.begin();
      for (backup::Manifest::Graph& share : ShareOut(graph, live.size())) {
        *request.mutable_graph() = std::move(share);
        calls.Start(*worker++, request);
      }
      return calls.Wait();
    }));
  }
  return OkStatus();
}

Status Backups::RestoreAlerts(const std::string& graph, graphstore::AlertEntry entry, const StopSignal& stop) {
  if (!entry.definition.empty()) {
    PAST_ASSIGN_OR_RETURN(rules::Definition definition, rules::DecodeDefinition(entry.definition));
    return rules_.Install(graph, std::move(definition), stop).status();
  }
  for (graphstore::LoggedAlert& alert : entry.alerts) alert.rule = 0;  // The rules get new ids.
  return RetryOnGraph(member_, graph, stop,
                      [&](const GraphEpoch& found) { return AskSequencer(member_, found, stop, {}, &entry).status(); });
}

Status Backups::Unpack(const peer::UnpackRequest& request, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const backup::BackupSet set, backup::BackupSet::Within(root_, request.directory()));
  if (request.verify_only()) return backup::Unpack(set, request.graph(), {}, stop);
  const std::string& name = request.graph().settings().name();
  const auto edges = [&](const std::vector<EdgeBatch>& round) {
    return writer_.Store(
        name, {.admit = [&](const graphstore::Catalogue& /*catalogue*/, Micros /*horizon*/) { return round; }},
        request.id());
  };
  const auto objects = [&](std::span<const graphstore::StampedObject> some) {
    return writer_.PutObjects(name, some, stop, request.id());
  };
  PAST_ASSIGN_OR_RETURN(const GraphEpochPtr graph, FindOrCreate(member_, name, stop, request.id()));
  AssetRestorer assets(assets_, *graph, stop);
  const backup::Unpacked to{
      .edges = edges,
      .objects = objects,
      .asset = std::bind_front(&AssetRestorer::Add, &assets),
      .alerts = [&](graphstore::AlertEntry entry) { return RestoreAlerts(name, std::move(entry), stop); }};
  PAST_ASSIGN_OR_RETURN(const backup::LaterErasures erasures,
                        GatherErasures(member_, set, request.graph(), request.began_us(),
                                       {request.undo_erasures().begin(), request.undo_erasures().end()}, stop));
  PAST_RETURN_IF_ERROR(backup::Unpack(set, request.graph(), to, stop, &erasures));
  PAST_RETURN_IF_ERROR(assets.FinishGroups(erasures));
  return assets.Finish();
}

}  // namespace past::worker
