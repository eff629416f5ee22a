#include "worker/membership/identity.h"

#include <spdlog/spdlog.h>

#include "backup/erasure_history.h"
#include "base/runtime.h"
#include "base/text.h"
#include "graphstore/disk/record_journal.h"
#include "past/storage/v1/records.pb.h"
#include "worker/assets/asset_store.h"

namespace past::worker {
namespace {

// More than one, since a state that is recovered from the workers may name an earlier run than the last.
constexpr size_t kRunsRemembered = 8;

graphstore::RecordJournal JournalIn(graphstore::Database& database) {
  return {database, graphstore::kIdentityKey, graphstore::kWorkerChangePrefix};
}

Status Save(graphstore::Database& database, const Identity& identity, const peer::ClusterState& state) {
  storage::v1::WorkerRecord record;
  record.set_identity(identity.id);
  record.set_cluster(state.id());
  record.set_epoch(state.epoch());
  record.set_standalone(identity.standalone);
  record.set_state(state.SerializeAsString());
  return JournalIn(database).Replace(record.SerializeAsString());
}

// Nothing for a new directory.
StatusOr<std::optional<Identity>> Load(graphstore::Database& database) {
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> stored, JournalIn(database).Load());
  if (stored.empty()) return std::nullopt;
  const auto malformed = [&] {
    return Corrupt("the record of whose directory {} is, is malformed", database.directory());
  };
  storage::v1::WorkerRecord record;
  peer::ClusterState whole;
  if (!record.ParseFromString(stored[0]) || !whole.ParseFromString(record.state())) return malformed();
  PAST_ASSIGN_OR_RETURN(ClusterState state, wire::FromWire(whole));
  for (const std::string& bytes : std::span(stored).subspan(1)) {
    peer::StateChange change;
    if (!change.ParseFromString(bytes)) return malformed();
    PAST_RETURN_IF_ERROR(wire::Apply(change, state));
  }
  return Identity{.id = record.identity(),
                  .cluster = record.cluster(),
                  .standalone = record.standalone(),
                  .state = std::make_shared<const ClusterState>(std::move(state))};
}

StatusOr<Identity> NewIdentity(graphstore::Database& database, bool standalone) {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> coordinator, database.Read(graphstore::kCoordinatorKey));
  if (coordinator) {
    return Error(StatusCode::kFailedPrecondition, "{} is a coordinator's directory, which holds no edges; name another",
                 database.directory());
  }
  Identity identity{.id = fmt::format("{:016x}{:016x}", RandomId(), RandomId()), .standalone = standalone};
  PAST_RETURN_IF_ERROR(Save(database, identity, {}));
  return identity;
}

Status CheckUse(const Identity& stored, const std::string& directory, bool standalone) {
  if (stored.standalone && !standalone) {
    return Error(StatusCode::kFailedPrecondition,
                 "{} is the store of a single server, which is a cluster of its own; start the worker "
                 "with an empty directory, and load an export of this one",
                 directory);
  }
  if (!stored.standalone && standalone) {
    return Error(StatusCode::kFailedPrecondition,
                 "{} belongs to a worker of a cluster, and holds only a part of each graph; run "
                 "`past worker` on it, and use --server",
                 directory);
  }
  return OkStatus();
}

// A run that was never admitted is taken up again, so that failed starts do not push the admitted one out of the list.
Status BeginRun(graphstore::Database& database, const ClusterState& last, Identity& identity) {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> stored, database.Read(graphstore::kRunsKey));
  std::string bytes = stored.value_or("");
  if (bytes.size() % sizeof(uint64_t) != 0) return Corrupt("the record of the worker's runs is malformed");
  const auto is_last_run = [&](const auto& worker) { return worker.second.run == graphstore::LastNumber(bytes); };
  if (bytes.empty() || std::ranges::any_of(last.workers, is_last_run)) {
    bytes = graphstore::Numbered(
        bytes.substr(bytes.size() >= kRunsRemembered * sizeof(uint64_t) ? sizeof(uint64_t) : 0), RandomId() | 1);
    PAST_RETURN_IF_ERROR(database.Put(std::string(graphstore::kRunsKey), bytes));
  }
  for (size_t at = 0; at < bytes.size(); at += sizeof(uint64_t)) identity.runs.push_back(LoadBigEndian(&bytes[at]));
  return OkStatus();
}

}  // namespace

StatusOr<Identity> LoadIdentity(graphstore::GraphStore& store, bool standalone, Formats formats) {
  graphstore::Database& database = store.database();
  const peer::StorePosition opened = PositionOf(store, store.List());  // Before the writes that follow.
  PAST_ASSIGN_OR_RETURN(std::optional<Identity> stored, Load(database));
  PAST_ASSIGN_OR_RETURN(Identity identity, stored ? *std::move(stored) : NewIdentity(database, standalone));
  PAST_RETURN_IF_ERROR(CheckUse(identity, database.directory(), standalone));
  identity.opened = opened;
  if (identity.state->format < formats.oldest) {  // The coordinator raises it too, without a new epoch.
    ClusterState migrated = *identity.state;
    migrated.format = formats.oldest;
    identity.state = std::make_shared<const ClusterState>(std::move(migrated));
  }
  if (!standalone) PAST_RETURN_IF_ERROR(BeginRun(database, *identity.state, identity));
  return identity;
}

Status SaveState(graphstore::Database& database, std::shared_ptr<const ClusterState> state,
                 const google::protobuf::RepeatedPtrField<peer::StateChange>& changes, Identity& identity) {
  if (!changes.empty() &&
      std::ranges::all_of(changes, std::bind_front(&wire::JournalSize::TakesChange, &identity.journal))) {
    std::map<uint64_t, std::string> records;
    for (const peer::StateChange& change : changes) records[change.changed().epoch()] = change.SerializeAsString();
    PAST_RETURN_IF_ERROR(JournalIn(database).Append(records));
  } else {
    peer::ClusterState whole;
    wire::ToWire(*state, whole);
    PAST_RETURN_IF_ERROR(Save(database, identity, whole));
    identity.journal.NoteWhole(whole.ByteSizeLong());
  }
  identity.cluster = state->id;
  identity.state = std::move(state);
  return OkStatus();
}

StatusOr<ClusterState> LastState(graphstore::Database& database) {
  StatusOr<std::optional<Identity>> stored = Load(database);
  if (!stored.ok()) stored = Load(database);  // The heartbeat may have replaced the records meanwhile.
  PAST_ASSIGN_OR_RETURN(const std::optional<Identity> identity, std::move(stored));
  if (!identity || identity->state->epoch == 0)
    return Error(StatusCode::kFailedPrecondition, "this worker has never joined a cluster; ask another");
  return *identity->state;
}

peer::StorePosition PositionOf(graphstore::GraphStore& store,
                               std::span<const std::shared_ptr<graphstore::Graph>> graphs) {
  peer::StorePosition position;
  position.set_records(store.database().sequence());
  for (const auto& graph : graphs)
    (*position.mutable_logs())[static_cast<uint64_t>(graph->id())] = graph->log_position();
  return position;
}

Status Evict(graphstore::GraphStore& store, const peer::Eviction& eviction, bool forget) {
  for (const uint64_t graph : eviction.graphs()) PAST_RETURN_IF_ERROR(store.Drop(graphstore::GraphId{graph}));
  AssetStore asset_store(store);
  for (const Asset asset : kAssets) {
    // Under a state without graphs, only the files of those that the store still has are kept.
    asset_store.Sweep(asset, [] { return std::make_shared<const ClusterState>(); }, {});
  }
  for (const std::shared_ptr<graphstore::Graph>& graph : store.List())
    spdlog::warn("graph {} stays, since the cluster does not know it", Quoted(graph->snapshot()->settings.name));

  graphstore::Database& database = store.database();
  graphstore::RecordBatch batch;
  backup::ErasureHistory::Forget(batch);
  batch.DeleteRange(graphstore::kPositionsPrefix, graphstore::After(graphstore::kPositionsPrefix));
  if (forget) {
    PAST_RETURN_IF_ERROR(JournalIn(database).Delete(batch));
    batch.Delete(std::string(graphstore::kRunsKey));
  }
  PAST_RETURN_IF_ERROR(database.Write(batch));
  return database.RewriteRecords();
}

}  // namespace past::worker
