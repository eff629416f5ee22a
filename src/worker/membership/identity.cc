#include "worker/membership/identity.h"

#include <spdlog/spdlog.h>

#include "backup/erasure_history.h"
#include "base/runtime.h"
#include "base/text.h"
#include "past/storage/v1/records.pb.h"
#include "worker/assets/asset_store.h"

namespace past::worker {
namespace {

// More than one, since a state that is recovered from the workers may name an earlier run than the last.
constexpr size_t kRunsRemembered = 8;

Status Put(graphstore::Database& database, std::string_view key, std::string value) {
  graphstore::RecordBatch batch;
  batch.Put(std::string(key), std::move(value));
  return database.Write(batch);
}

Status Save(graphstore::Database& database, const Identity& identity, std::string state) {
  storage::v1::WorkerRecord record;
  record.set_identity(identity.id);
  record.set_cluster(identity.cluster);
  record.set_epoch(identity.adopted.epoch);
  record.set_standalone(identity.standalone);
  record.set_state(std::move(state));
  return Put(database, graphstore::kIdentityKey, record.SerializeAsString());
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

Status CheckUse(const storage::v1::WorkerRecord& record, const std::string& directory, bool standalone) {
  if (record.standalone() && !standalone) {
    return Error(StatusCode::kFailedPrecondition,
                 "{} is the store of a single server, which is a cluster of its own; start the worker "
                 "with an empty directory, and load an export of this one",
                 directory);
  }
  if (!record.standalone() && standalone) {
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
    PAST_RETURN_IF_ERROR(Put(database, graphstore::kRunsKey, bytes));
  }
  for (size_t at = 0; at < bytes.size(); at += sizeof(uint64_t)) identity.runs.push_back(LoadBigEndian(&bytes[at]));
  return OkStatus();
}

}  // namespace

StatusOr<Identity> LoadIdentity(graphstore::GraphStore& store, bool standalone) {
  graphstore::Database& database = store.database();
  const peer::StorePosition opened = PositionOf(store);  // Before the writes that follow.
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> stored, database.Read(graphstore::kIdentityKey));
  Identity identity;
  ClusterState last;
  if (stored) {
    storage::v1::WorkerRecord record;
    peer::ClusterState state;
    if (!record.ParseFromString(*stored) || !state.ParseFromString(record.state()))
      return Corrupt("the record of whose directory {} is, is malformed", database.directory());
    PAST_RETURN_IF_ERROR(CheckUse(record, database.directory(), standalone));
    PAST_ASSIGN_OR_RETURN(last, wire::FromWire(state));
    identity = {
        .id = record.identity(), .cluster = record.cluster(), .adopted = last.version(), .standalone = standalone};
  } else {
    PAST_ASSIGN_OR_RETURN(identity, NewIdentity(database, standalone));
  }
  identity.opened = opened;
  if (!standalone) PAST_RETURN_IF_ERROR(BeginRun(database, last, identity));
  return identity;
}

Status SaveState(graphstore::Database& database, const peer::ClusterState& state, StateVersion version,
                 Identity& identity) {
  Identity next = identity;
  next.cluster = state.id();
  next.adopted = version;
  PAST_RETURN_IF_ERROR(Save(database, next, state.SerializeAsString()));
  identity = std::move(next);
  return OkStatus();
}

StatusOr<peer::ClusterState> LastState(graphstore::Database& database) {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> stored, database.Read(graphstore::kIdentityKey));
  storage::v1::WorkerRecord record;
  peer::ClusterState state;
  if (!record.ParseFromString(stored.value_or("")) || !state.ParseFromString(record.state()))
    return Corrupt("the worker's record of its cluster is malformed");
  if (state.epoch() == 0)
    return Error(StatusCode::kFailedPrecondition, "this worker has never joined a cluster; ask another");
  return state;
}

peer::StorePosition PositionOf(graphstore::GraphStore& store, const graphstore::Graph* only) {
  peer::StorePosition position;
  position.set_records(store.database().sequence());
  const auto add = [&](const graphstore::Graph& graph) {
    (*position.mutable_logs())[static_cast<uint64_t>(graph.id())] = graph.log_position();
  };
  if (only != nullptr) {
    add(*only);
  } else {
    for (const std::shared_ptr<graphstore::Graph>& graph : store.List()) add(*graph);
  }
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
  batch.Delete(std::string(graphstore::kPositionsKey));
  if (forget) {
    batch.Delete(std::string(graphstore::kIdentityKey));
    batch.Delete(std::string(graphstore::kRunsKey));
  }
  PAST_RETURN_IF_ERROR(database.Write(batch));
  return database.RewriteRecords();
}

}  // namespace past::worker
