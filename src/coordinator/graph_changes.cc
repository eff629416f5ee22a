#include "coordinator/graph_changes.h"

#include "base/runtime.h"
#include "base/text.h"
#include "coordinator/cluster_changes.h"
#include "coordinator/rule_changes.h"
#include "graphstore/catalogue/catalogue_change.h"
#include "model/holds.h"
#include "wire/types.h"

namespace past::coordinator {
namespace {

using Append = peer::ChangeRequest::Append;

StatusOr<GraphState*> Find(ClusterState& state, const std::string& name) {
  const auto found = state.graphs.find(name);
  if (found == state.graphs.end()) return NoSuchGraph(name);
  return &found->second.Edit();
}

// The operator has asked for this retention, so the horizon jumps, and does not move in RemovalTimers's small steps.
void SetHorizon(GraphState& graph, const Clock& clock) {
  if (graph.settings.retention != 0)
    graph.removals.horizon = std::max(graph.removals.horizon, clock.WallMicros() - graph.settings.retention);
}

Status Create(ClusterState& state, GraphChange change, const CoordinatorOptions& options) {
  if (state.graphs.contains(change.name)) {
    return Error(StatusCode::kAlreadyExists, "graph {} exists already; `past graph set` changes it",
                 Quoted(change.name));
  }
  change.copies = change.copies.value_or(options.copies);
  change.mapping = change.mapping.value_or(options.mapping);
  PAST_ASSIGN_OR_RETURN(const GraphSettings settings, NewSettings(change));
  const std::vector<partition::Candidate> workers = state.Candidates();
  if (workers.empty()) return Error(StatusCode::kUnavailable, "no worker is up to hold a new graph");
  const uint64_t id = RandomId() | 1;
  GraphState graph{.id = id,
                   .ancestor = id,
                   .settings = settings,
                   .placement = partition::Propose(nullptr, settings, workers, {}).placement};
  SetHorizon(graph, *options.clock);
  state.graphs.emplace(settings.name, std::move(graph));
  return OkStatus();
}

Status Update(ClusterState& state, const GraphChange& change, const Clock& clock) {
  PAST_ASSIGN_OR_RETURN(GraphState * graph, Find(state, change.name));
  PAST_ASSIGN_OR_RETURN(graph->settings, ChangeSettings(graph->settings, change));
  if (change.retention) SetHorizon(*graph, clock);
  return OkStatus();
}

// ABORTED if another client's correction has been added since this correction's rows were written.
Status CheckNotOvertaken(const Removals& removals, uint64_t written_after) {
  const auto is_correction = [](const Erasure& erasure) { return erasure.kind == Erasure::Kind::kCorrection; };
  if (written_after >= removals.forgotten && std::ranges::none_of(removals.After(written_after), is_correction))
    return OkStatus();
  return Error(StatusCode::kAborted, "another load is replacing edges of the graph");
}

Status AddErasures(GraphState& graph, const Removals& added, const Clock& clock) {
  SharedList<Erasure>& erasures = graph.removals.erasures;
  if (erasures.size() + added.erasures.size() > kMaxErasures) {
    return Error(
        StatusCode::kResourceExhausted,
        "the graph is at its limit of {} erasures that are under an hour old or not yet purged; wait, and start or "
        "drain any worker that is down",
        kMaxErasures);
  }
  for (Erasure erasure : added.erasures) {
    erasure.made = clock.WallMicros();
    erasures.push_back(std::move(erasure));
  }
  return OkStatus();
}

Status Erase(ClusterState& state, const peer::ChangeRequest::Erase& request, const Clock& clock) {
  PAST_ASSIGN_OR_RETURN(GraphState * graph, Find(state, request.graph()));
  PAST_ASSIGN_OR_RETURN(const Removals added, DecodeRemovals(request.removals()));
  if (added.erasures.empty()) return Invalid("give an erasure");
  if (graph->id != request.graph_id()) return Error(StatusCode::kAborted, "the graph has been dropped meanwhile");
  // Like any write, it must survive the loss of one worker and of the coordinator's state together.
  PAST_RETURN_IF_ERROR(CheckTwoAreUp(state));

  // The erasures of one request are added together, so the first one shows whether the request is a retry.
  const Erasure& first = added.erasures[0];
  const auto is_repeated = [&](const Erasure& other) {
    if (other.token != first.token) return false;
    if (first.list != 0) return true;  // Each try makes lists of its own.
    Erasure again = first;
    again.made = other.made;
    return again == other;
  };
  if (std::ranges::any_of(graph->removals.erasures, is_repeated)) return OkStatus();
  if (!graph->removals.holds.empty() && added.holds != graph->removals.holds)
    return Error(StatusCode::kFailedPrecondition,
                 "the legal holds have changed meanwhile, so nothing was removed; try again");
  if (first.kind == Erasure::Kind::kCorrection)
    PAST_RETURN_IF_ERROR(CheckNotOvertaken(graph->removals, request.written_after()));
  return AddErasures(*graph, added, clock);
}

// If the state has no graph of that name, this drops the graphs of that name that workers hold and the state does not
// list.
Status Drop(ClusterState& state, const std::string& name, const Reports& reports) {
  constexpr ptrdiff_t kRemembered = 4096;
  if (const GraphState* graph = state.GraphNamed(name);
      graph && graph->restoring == 0 && !graph->removals.holds.empty())
    return RefusedByHold(graph->removals.holds[0]);
  std::set<uint64_t> ids;
  if (const auto graph = state.graphs.extract(name)) {
    ids.insert(graph.mapped()->id);
  } else {
    for (const auto& [worker, report] : reports) {
      for (const auto& [id, held] : report->graphs) {
        if (held.name == name && std::ranges::count(state.dropped_graphs, id) == 0) ids.insert(id);
      }
    }
  }
  if (ids.empty()) return NoSuchGraph(name);
  std::vector<uint64_t>& dropped = state.dropped_graphs;
  dropped.insert(dropped.end(), ids.begin(), ids.end());
  if (std::ssize(dropped) > kRemembered) dropped.erase(dropped.begin(), dropped.end() - kRemembered);
  return OkStatus();
}

Status Hold(ClusterState& state, const std::string& name) {
  PAST_ASSIGN_OR_RETURN(GraphState * graph, Find(state, name));
  if (graph->held_since != 0) return Error(StatusCode::kAborted, "another change to the catalogue is under way");
  graph->held_since = state.epoch;
  return OkStatus();
}

Status NewCursor(ClusterState& state, const std::string& name, const Clock& clock) {
  PAST_ASSIGN_OR_RETURN(GraphState * graph, Find(state, name));
  const Micros now = clock.WallMicros();
  if (graph->cursor_days.empty() || graph->cursor_days.back().began <= now - kDay)
    graph->cursor_days.push_back({.first_cursor = state.epoch, .began = now});
  graph->last_cursor = state.epoch;
  return OkStatus();
}

Status CheckCurrent(const GraphState& graph, const Append& append) {
  const bool current = graph.id == append.graph_id() && graph.catalogue_version == append.base_version() &&
                       (append.held_since() == 0 || append.held_since() == graph.held_since);
  return current ? OkStatus() : Error(StatusCode::kAborted, "the catalogue has changed meanwhile");
}

// Syncs the step on the workers. The state may name it only once two have it, so that it survives the loss of one.
Status Stage(Registry& registry, const Append& append, uint64_t digest, const StopSignal& stop) {
  const Registry::State state = registry.state();
  const auto graph = state->graphs.find(append.graph());
  if (graph == state->graphs.end()) return NoSuchGraph(append.graph());
  PAST_RETURN_IF_ERROR(CheckCurrent(*graph->second, append));
  peer::StageRequest request;
  request.set_digest(digest);
  request.set_step(append.step());
  wire::Fanout<peer::StageResponse> calls(registry.transport(), *state, &*graph->second, stop);
  const Status status =
      calls.CallEach(state->Live(), request, [&](WorkerId worker) { return registry.IsGone(worker); });
  const auto staged =
      static_cast<size_t>(std::ranges::count_if(calls.calls(), [](const auto& call) { return call.status.ok(); }));
  if (staged >= std::min<size_t>(2, state->workers.size())) return OkStatus();
  return status.ok() ? Error(StatusCode::kUnavailable, "only one worker is up, and a write needs two") : status;
}

Status Extend(ClusterState& state, const Append& append, uint64_t digest, const Clock& clock) {
  PAST_ASSIGN_OR_RETURN(GraphState * graph, Find(state, append.graph()));
  if (!append.step().empty()) {
    PAST_RETURN_IF_ERROR(CheckCurrent(*graph, append));
    ++graph->catalogue_version;
    graph->catalogue_digest = digest;
    PAST_ASSIGN_OR_RETURN(const Removals added, DecodeRemovals(append.removals()));
    PAST_RETURN_IF_ERROR(AddErasures(*graph, added, clock));
  }
  if (graph->held_since == append.held_since()) graph->held_since = 0;
  return OkStatus();
}

Status SetAsset(ClusterState& state, const peer::ChangeRequest::SetAsset& request) {
  PAST_ASSIGN_OR_RETURN(GraphState * graph, Find(state, request.graph()));
  if (graph->id != request.graph_id()) return NoSuchGraph(request.graph());
  PAST_ASSIGN_OR_RETURN(const Asset asset, wire::FromWire(request.asset()));
  PAST_RETURN_IF_ERROR(CheckFollows(*graph, asset, wire::FromWire(request.head())));
  graph->head(asset) = wire::FromWire(request.head());
  if (asset != Asset::kGroups) return OkStatus();
  if (graph->groups.exists() && request.erased() < graph->removals.forgotten)
    return Error(StatusCode::kAborted, "objects have been erased meanwhile");
  PAST_ASSIGN_OR_RETURN(const GroupDirectory directory, GroupDirectory::Decode(request.group_directory()));
  if (directory != graph->directory) graph->directory = directory;  // Otherwise the placement goes on sharing it.
  graph->groups_erased = request.erased();
  return OkStatus();
}

Status SetLegalHold(ClusterState& state, const peer::ChangeRequest::SetLegalHold& request, const Clock& clock) {
  PAST_ASSIGN_OR_RETURN(GraphState * graph, Find(state, request.graph()));
  PAST_RETURN_IF_ERROR(CheckTwoAreUp(state));
  if (request.removals().empty()) return LiftHold(request.lift(), graph->removals);
  PAST_ASSIGN_OR_RETURN(const Removals added, DecodeRemovals(request.removals()));
  return PlaceHold(added.holds, FloorDiv(clock.WallMicros(), kSecond) * kSecond, graph->removals);
}

Status BeginRestore(ClusterState& state, const peer::ChangeRequest::BeginRestore& request,
                    const CoordinatorOptions& options) {
  const storage::v1::Manifest& manifest = request.manifest();
  PAST_RETURN_IF_ERROR(CheckRoomFor(manifest, state, request.allow_other_graphs()));
  for (const storage::v1::Manifest::Graph& kept : manifest.graphs()) {
    if (state.graphs.contains(kept.settings().name())) continue;
    PAST_ASSIGN_OR_RETURN(const GraphChange change, wire::FromWire(kept.settings()));
    PAST_RETURN_IF_ERROR(Create(state, change, options));
    GraphState& graph = state.graphs.at(change.name).Edit();
    graph.restoring = manifest.id();
    graph.backed_up = true;
    // The later erasures count as one that has been purged. A restored traffic series then sees that it is out of date.
    if (std::ranges::count(request.with_erasures(), change.name) > 0) graph.removals.forgotten = 1;
    if (kept.ancestor() != 0) graph.ancestor = kept.ancestor();
    graph.removals.horizon = std::max(graph.removals.horizon, kept.horizon_us());
    PAST_ASSIGN_OR_RETURN(const Removals held, DecodeRemovals(kept.holds()));
    graph.removals.holds = held.holds;
  }
  return OkStatus();
}

Status EndRestore(ClusterState& state, const peer::ChangeRequest::EndRestore& request) {
  for (const uint64_t id : request.graph_ids()) {
    const auto found = std::ranges::find(state.graphs, id, [](const auto& graph) { return graph.second->id; });
    if (found == state.graphs.end()) return Error(StatusCode::kAborted, "a graph has been dropped meanwhile");
    found->second.Edit().restoring = 0;
  }
  return OkStatus();
}

Status Dispatch(ClusterState& next, const peer::ChangeRequest& request, const GraphChange& change, uint64_t digest,
                const Registry& registry) {
  const CoordinatorOptions& options = registry.options();
  if (request.has_create()) return Create(next, change, options);
  if (request.has_ensure())
    return next.graphs.contains(request.ensure()) ? OkStatus() : Create(next, {.name = request.ensure()}, options);
  if (request.has_update()) return Update(next, change, *options.clock);
  if (request.has_erase()) return Erase(next, request.erase(), *options.clock);
  if (request.has_drop()) return Drop(next, request.drop(), registry.reports());
  if (request.has_hold()) return Hold(next, request.hold().graph());
  if (request.has_append()) return Extend(next, request.append(), digest, *options.clock);
  if (request.has_set_asset()) return SetAsset(next, request.set_asset());
  if (request.has_set_rule()) return SetRule(next, request.set_rule(), *options.clock);
  if (request.has_set_legal_hold()) return SetLegalHold(next, request.set_legal_hold(), *options.clock);
  if (request.has_new_cursor()) return NewCursor(next, request.new_cursor(), *options.clock);
  if (request.has_begin_restore()) return BeginRestore(next, request.begin_restore(), options);
  if (request.has_end_restore()) return EndRestore(next, request.end_restore());
  return ChangeCluster(next, request, options);
}

}  // namespace

Status ApplyChange(Registry& registry, const peer::ChangeRequest& request, const StopSignal& stop,
                   peer::ChangeResponse& response) {
  if (!registry.state()->Follows(wire::FromWire(request.known())))
    return Error(StatusCode::kUnavailable, "it has yet to recover the latest state from the workers");
  const Append& append = request.append();
  const uint64_t digest = graphstore::DigestOfCatalogueStep(append.step(), append.base_version() + 1);
  if (!append.step().empty()) PAST_RETURN_IF_ERROR(Stage(registry, append, digest, stop));
  PAST_ASSIGN_OR_RETURN(const GraphChange change,
                        wire::FromWire(request.has_create() ? request.create() : request.update()));

  PAST_ASSIGN_OR_RETURN(const Registry::State state, registry.Commit([&](ClusterState& next) -> Status {
    // A request that timed out may arrive after its retry. It must not then drop a new graph of the same name, or put
    // back an old retention or a revoked token.
    response.set_is_overtaken(request.known().epoch() < std::min(registry.admin_epoch(), next.epoch - 1));
    if (response.is_overtaken()) return OkStatus();
    PAST_RETURN_IF_ERROR(Dispatch(next, request, change, digest, registry));
    if (request.has_update() || request.has_drop() || request.has_add_token() || request.has_revoke_token() ||
        request.has_set_legal_hold())
      registry.admin_epoch() = next.epoch;
    return OkStatus();
  }));
  response.set_epoch(state->epoch);
  if (response.is_overtaken()) return OkStatus();
  if (request.has_create() || request.has_update())
    wire::ToWire(state->graphs.at(change.name)->settings, *response.mutable_graph());
  PAST_RETURN_IF_ERROR(registry.Publish(stop));
  if (!request.has_hold()) return OkStatus();
  PAST_ASSIGN_OR_RETURN(const bool is_settled, registry.AwaitIdle(request.hold().graph(), stop));
  response.set_is_unsettled(!is_settled);
  return OkStatus();
}

Status CheckFollows(const GraphState& graph, Asset asset, const AssetFile& head) {
  if (head == graph.head(asset) || head.generation == graph.head(asset).generation + 1) return OkStatus();
  return Error(StatusCode::kAborted,
               "someone else has changed the {} of the graph meanwhile; look at it, and try again", NameOf(asset));
}

Status CheckTwoAreUp(const ClusterState& state) {
  if (state.Live().size() >= std::min<size_t>(2, state.workers.size())) return OkStatus();
  return Error(StatusCode::kUnavailable, "only one worker is up, and a write needs two");
}

Status CheckRoomFor(const storage::v1::Manifest& backup, const ClusterState& state, bool allow_other_graphs) {
  const auto name_of = [](const auto& kept) { return kept.settings().name(); };
  for (const auto& [name, graph] : state.graphs) {
    if (graph->restoring == backup.id()) continue;
    if (allow_other_graphs && std::ranges::count(backup.graphs(), name, name_of) == 0) continue;
    return Error(StatusCode::kAlreadyExists,
                 "graph {} exists, and a restore overwrites nothing; restore into an empty store or cluster, or name "
                 "with {} one that is not here",
                 Quoted(name), Advice("{graph}"));
  }
  return OkStatus();
}

}  // namespace past::coordinator
