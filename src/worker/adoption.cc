#include "worker/adoption.h"

#include <ranges>

#include "base/fault_points.h"
#include "base/random_id.h"
#include "base/text.h"
#include "past/storage/v1/records.pb.h"
#include "worker/router.h"

namespace past {
namespace {

constexpr std::chrono::seconds kFetchPatience{10};

Status Save(Database& database, const Identity& identity, std::string state) {
  storage::v1::WorkerRecord record;
  record.set_identity(identity.id);
  record.set_cluster(identity.cluster);
  record.set_epoch(identity.epoch);
  record.set_standalone(identity.standalone);
  record.set_state(std::move(state));
  RecordBatch batch;
  batch.Put(std::string(kIdentityKey), record.SerializeAsString());
  return database.Write(batch);
}

std::vector<std::string> Fetch(const Epoch& epoch, const GraphState& graph, uint64_t after, Peers& peers,
                               const StopSignal& stop) {
  peer::FetchCatalogueRequest request;
  *request.mutable_fence() = FenceFor(*epoch.state, &graph);
  request.set_after(after);
  request.set_version(graph.catalogue_version);
  request.set_digest(graph.catalogue_digest);
  // Those that are down come last, but are asked: one of them may be starting, and be the only one with the step.
  for (const bool live : {true, false}) {
    for (const auto& [id, worker] : epoch.state->workers) {
      if (id == epoch.me || epoch.state->IsLive(id) != live) continue;
      Fanout call(peers, *epoch.state, &PeerStub::AsyncFetchCatalogue, stop);
      call.Start(id, request);
      const Instant deadline = SystemClock().Now() + kFetchPatience;
      if (!call.Wait([&](WorkerId) { return SystemClock().Now() > deadline; }).ok()) continue;
      const auto& steps = call.calls()[0].response.steps();
      if (!steps.empty()) return {steps.begin(), steps.end()};
    }
  }
  return {};
}

Status CatchUp(const Epoch& epoch, const GraphState& graph, Graph& stored, Peers& peers, const StopSignal& stop) {
  while (true) {
    const uint64_t version = stored.snapshot()->catalogue->version();
    if (version >= graph.catalogue_version) return OkStatus();
    PAST_ASSIGN_OR_RETURN(std::vector<std::string> steps,
                          stored.catalogue_log().Steps(version, graph.catalogue_version, graph.catalogue_digest));
    if (steps.empty()) steps = Fetch(epoch, graph, version, peers, stop);
    if (steps.empty()) {
      return Error(StatusCode::kUnavailable, "no worker that is up has step {} of the catalogue of graph {}",
                   version + 1, graph.settings.name);
    }
    PAST_RETURN_IF_ERROR(stored.AppendToCatalogue(steps));
  }
}

Keep KeepFor(const GraphEpoch& graph) {
  if (graph.alone) return {};
  return [cluster = graph.cluster, &state = graph.state, me = graph.me](const EdgeBatch& edges, Layout layout,
                                                                        const Catalogue& catalogue) {
    return Router(state, catalogue).RowsFor(me, edges, layout);
  };
}

}  // namespace

StatusOr<Identity> LoadIdentity(Database& database, const std::string& directory, bool standalone) {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> stored, database.Read(kIdentityKey));
  if (!stored) {
    PAST_ASSIGN_OR_RETURN(const std::optional<std::string> coordinator, database.Read(kCoordinatorKey));
    if (coordinator)
      return Error(StatusCode::kFailedPrecondition,
                   "{} is a coordinator's directory, which holds no edges; name another", directory);
    Identity identity{.id = fmt::format("{:016x}{:016x}", RandomId(), RandomId()), .standalone = standalone};
    PAST_RETURN_IF_ERROR(Save(database, identity, {}));
    return identity;
  }
  storage::v1::WorkerRecord record;
  if (!record.ParseFromString(*stored)) return Corrupt("the record of whose directory {} is, is malformed", directory);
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
  return Identity{
      .id = record.identity(), .cluster = record.cluster(), .epoch = record.epoch(), .standalone = standalone};
}

StatusOr<std::shared_ptr<const Epoch>> Adopt(const peer::ClusterState& sent, Identity& identity, GraphStore& store,
                                             Peers& peers, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(ClusterState state, FromWire(sent));
  Epoch epoch{.state = std::make_shared<const ClusterState>(std::move(state))};
  for (const auto& [id, worker] : epoch.state->workers) {
    if (worker.identity == identity.id) epoch.me = id;
  }
  PAST_RETURN_IF_ERROR(store.database().RaiseFormat(epoch.state->format));
  // First, so that a directory with anything of this cluster in it can never join another.
  if (identity.epoch != epoch.state->epoch) {
    Identity next = identity;
    next.cluster = epoch.state->id;
    next.epoch = epoch.state->epoch;
    PAST_RETURN_IF_ERROR(Save(store.database(), next, sent.SerializeAsString()));
    identity = std::move(next);
    CrashPoint("adopt.saved");
  }

  for (const std::shared_ptr<Graph>& graph : store.List()) {
    const std::string name = graph->snapshot()->settings.name;
    if (!epoch.state->graphs.contains(name)) PAST_RETURN_IF_ERROR(store.Drop(name));
  }
  for (const auto& [name, graph] : epoch.state->graphs) {
    PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Graph> stored, store.Put(GraphId{graph.id}, graph.settings));
    PAST_RETURN_IF_ERROR(CatchUp(epoch, graph, *stored, peers, stop));
    PAST_RETURN_IF_ERROR(stored->SetRemovals(graph.removals));
    epoch.graphs[name] = std::make_shared<const GraphEpoch>(epoch.state, graph, epoch.me, stored);
    const auto seams = std::views::values(graph.away);
    stored->SetKeep(KeepFor(*epoch.graphs[name]), {seams.begin(), seams.end()});
  }
  return std::make_shared<const Epoch>(std::move(epoch));
}

StatusOr<peer::ClusterState> LastState(Database& database) {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> stored, database.Read(kIdentityKey));
  storage::v1::WorkerRecord record;
  peer::ClusterState state;
  if (!record.ParseFromString(stored.value_or("")) || !state.ParseFromString(record.state()))
    return Corrupt("the worker's record of its cluster is malformed");
  if (state.epoch() == 0)
    return Error(StatusCode::kFailedPrecondition, "this worker has never joined a cluster; ask another");
  return state;
}

peer::Report ReportOf(const GraphStore& store, uint64_t epoch) {
  peer::Report report;
  report.set_epoch(epoch);
  report.set_ailment(Printable(MessageOf(store.disk().Examine())));
  for (const std::shared_ptr<Graph>& graph : store.List()) {
    const std::shared_ptr<const Snapshot> snapshot = graph->snapshot();
    peer::Report::Graph& row = *report.add_graphs();
    row.set_id(static_cast<uint64_t>(graph->id()));
    row.set_key_rows(snapshot->layouts.key.rows());
    row.set_space_rows(snapshot->layouts.space.rows());
    row.set_purged(graph->purged());
    row.set_bytes(graph->DiskBytes());
  }
  return report;
}

}  // namespace past
