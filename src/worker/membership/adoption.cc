#include "worker/membership/adoption.h"

#include <ranges>

#include "backup/erasure_history.h"
#include "base/fault_points.h"
#include "worker/changes/journal_upkeep.h"
#include "worker/replication/router.h"

namespace past::worker {
namespace {

constexpr std::chrono::seconds kFetchTimeout{10};

// Asks one worker after another, until `take` accepts an answer. Those that are down come last, but are asked: one of
// them may be starting, and be the only one that has it.
template <typename Response, typename Request>
bool AskAround(const Member& member, const Epoch& epoch, const GraphState& graph, const Request& request,
               const std::function<bool(const Response&)>& take) {
  for (const bool live : {true, false}) {
    for (const auto& [id, worker] : epoch.state->workers) {
      if (id == epoch.me || epoch.state->IsLive(id) != live) continue;
      wire::Fanout<Response> call(member.transport, *epoch.state, &graph, member.stopping());
      const Instant deadline = DeadlineIn(kFetchTimeout);
      const Status status = call.CallEach({id}, request, [&](WorkerId) { return SystemClock().Now() > deadline; });
      if (status.ok() && take(call.calls()[0].response)) return true;
    }
  }
  return false;
}

std::vector<std::string> FetchSteps(const Member& member, const Epoch& epoch, const GraphState& graph, uint64_t after) {
  peer::FetchCatalogueRequest request;
  request.set_after(after);
  request.set_version(graph.catalogue_version);
  request.set_digest(graph.catalogue_digest);
  std::vector<std::string> steps;
  AskAround<peer::FetchCatalogueResponse>(member, epoch, graph, request, [&](const auto& response) {
    steps.assign(response.steps().begin(), response.steps().end());
    return !steps.empty();
  });
  return steps;
}

// Fetches the lists that the graph's erasures name, and that were staged while this worker was away.
Status FetchEdgeLists(const Member& member, const Epoch& epoch, const GraphState& graph, graphstore::Graph& stored) {
  for (const Erasure& erasure : graph.removals.After(stored.snapshot()->removals->removals().last())) {
    if (erasure.list == 0 || stored.edge_lists().Open(erasure.list).ok()) continue;
    peer::FetchEdgeListRequest request;
    request.set_digest(erasure.list);
    Status kept;
    const bool found = AskAround<peer::FetchEdgeListResponse>(member, epoch, graph, request, [&](const auto& response) {
      if (graphstore::DigestOfEdgeList(response.list()) != erasure.list) return false;
      kept = stored.edge_lists().Put(response.list());
      return true;
    });
    if (!found) {
      return Error(StatusCode::kUnavailable, "no worker that is up has the list of edges of an erasure in graph {}",
                   graph.settings.name);
    }
    PAST_RETURN_IF_ERROR(kept);
  }
  return OkStatus();
}

Status UpdateCatalogue(const Member& member, const Epoch& epoch, const GraphState& graph, graphstore::Graph& stored) {
  while (true) {
    const uint64_t version = stored.snapshot()->catalogue->version();
    if (version >= graph.catalogue_version) return OkStatus();
    PAST_ASSIGN_OR_RETURN(std::vector<std::string> steps,
                          stored.catalogue_log().Steps(version, graph.catalogue_version, graph.catalogue_digest));
    if (steps.empty()) steps = FetchSteps(member, epoch, graph, version);
    if (steps.empty()) {
      return Error(StatusCode::kUnavailable, "no worker that is up has step {} of the catalogue of graph {}",
                   version + 1, graph.settings.name);
    }
    PAST_RETURN_IF_ERROR(stored.AppendToCatalogue(steps));
  }
}

graphstore::Keep KeepFor(const GraphEpoch& graph) {
  if (graph.alone) return {};
  return [state = graph.shared_state, me = graph.me](const EdgeBatch& edges, Layout layout,
                                                     const graphstore::Catalogue& catalogue) {
    return Router(*state, catalogue).RowsFor(me, edges, layout);
  };
}

std::shared_ptr<const graphstore::LanePlan> LanePlanFor(const GraphEpoch& graph) {
  const GraphState& state = graph.state;
  if (state.directory.empty()) return nullptr;
  const LayoutMap& map = (state.phase == Phase::kSettled ? state.placement : state.target).maps.key;
  std::vector<uint32_t> own;
  std::vector<uint32_t> others;
  for (uint32_t group = 1; group < state.directory.group_sizes().size(); ++group) {
    if (!state.directory.HasGroup(group)) continue;
    bool is_own = !map.groups.HasGroup(group);  // Until it is placed, its objects are everywhere.
    map.ForEachReplicaSet(AddressSet(GroupRange(group)),
                          [&](const ReplicaSet& owners) { is_own |= Has(owners, graph.me); });
    (is_own ? own : others).push_back(group);
  }
  graphstore::LanePlan plan{.directory = state.directory,
                            .ranks = std::vector<uint32_t>(state.directory.group_sizes().size()),
                            .own_groups = own.size()};
  own.insert(own.end(), others.begin(), others.end());
  for (uint32_t rank = 0; rank < own.size(); ++rank) plan.ranks[own[rank]] = rank;
  return std::make_shared<const graphstore::LanePlan>(std::move(plan));
}

StatusOr<std::shared_ptr<const ClusterState>> StateIn(const peer::HeartbeatResponse& answer, const Identity& identity) {
  if (!answer.has_state() && answer.changes().empty()) return identity.state;
  PAST_ASSIGN_OR_RETURN(ClusterState state, answer.has_state() ? wire::FromWire(answer.state()) : *identity.state);
  for (const peer::StateChange& change : answer.changes()) PAST_RETURN_IF_ERROR(wire::Apply(change, state));
  if (!state.Follows(identity.state->version()) && !identity.accept_older_copy)
    return Error(StatusCode::kUnavailable, "the coordinator's state does not follow the one that this worker has");
  return std::make_shared<const ClusterState>(std::move(state));
}

StatusOr<std::shared_ptr<graphstore::Graph>> BringIntoLine(const Member& member, const Epoch& epoch,
                                                           const GraphState& graph) {
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<graphstore::Graph> stored,
                        member.store.Put(graphstore::GraphId{graph.id}, graph.settings));
  PAST_RETURN_IF_ERROR(UpdateCatalogue(member, epoch, graph, *stored));
  PAST_RETURN_IF_ERROR(FetchEdgeLists(member, epoch, graph, *stored));
  PAST_RETURN_IF_ERROR(backup::ErasureHistory(member.store.database()).Record(graph, stored->edge_lists()));
  PAST_RETURN_IF_ERROR(UpdateJournal(member, epoch, graph, *stored));
  PAST_RETURN_IF_ERROR(stored->SetRemovals(graph.removals));
  return stored;
}

// It has no graphs yet.
Epoch EpochFor(const std::shared_ptr<const ClusterState>& state, const Epoch& before, const Identity& identity) {
  if (before.workers && before.workers->epoch == state->workers_changed_in && before.workers->workers == state->workers)
    return {.state = state, .workers = before.workers, .me = before.me};
  Epoch epoch{
      .state = state,
      .workers = std::make_shared<const ClusterState>(ClusterState{.id = state->id,
                                                                   .epoch = state->workers_changed_in,
                                                                   .workers_changed_in = state->workers_changed_in,
                                                                   .last_worker = state->last_worker,
                                                                   .workers = state->workers})};
  for (const auto& [id, worker] : state->workers) {
    if (worker.identity == identity.id) epoch.me = id;
  }
  return epoch;
}

}  // namespace

StatusOr<EpochPtr> Adopt(const peer::HeartbeatResponse& answer, Formats formats, Identity& identity, Member& member) {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const ClusterState> state, StateIn(answer, identity));
  EpochPtr before = member.epochs.latest();
  if (before && before->state == state) return before;
  if (state->epoch == 0) return Error(StatusCode::kUnavailable, "the coordinator has sent no state");
  if (!before) before = std::make_shared<const Epoch>(Epoch{.state = std::make_shared<const ClusterState>()});
  PAST_RETURN_IF_ERROR(formats.Check(state->format, "the cluster"));
  graphstore::GraphStore& store = member.store;
  PAST_RETURN_IF_ERROR(store.database().RaiseFormat(state->format));

  // First, so that a directory with anything of this cluster in it can never join another.
  if (state != identity.state) {
    PAST_RETURN_IF_ERROR(SaveState(store.database(), state, answer.changes(), identity));
    CrashPoint("adopt.saved");
  }

  const bool has_drops = state->dropped_graphs != before->state->dropped_graphs;
  for (const uint64_t id : has_drops ? std::span(state->dropped_graphs) : std::span<const uint64_t>()) {
    PAST_RETURN_IF_ERROR(store.Drop(graphstore::GraphId{id}));
    member.lookups.Forget(graphstore::GraphId{id});
  }
  if (has_drops || state->drained != before->state->drained) member.positions.Prune(*state);

  Epoch epoch = EpochFor(state, *before, identity);
  auto known = before->graphs.begin();
  for (const auto& [name, graph] : state->graphs) {
    while (known != before->graphs.end() && known->first < name) ++known;
    const bool is_same = known != before->graphs.end() && known->second->shared_state.SharesWith(graph);
    GraphEpochPtr next = is_same ? known->second : nullptr;
    if (!is_same || next->cluster != epoch.workers) {
      PAST_ASSIGN_OR_RETURN(const std::shared_ptr<graphstore::Graph> stored,
                            is_same ? next->stored : BringIntoLine(member, epoch, *graph));
      next = std::make_shared<const GraphEpoch>(epoch.workers, graph, epoch.me, stored);
    }
    const auto drop_epochs = std::views::values(graph->away);
    if (!is_same) next->stored->SetKeep(KeepFor(*next), {drop_epochs.begin(), drop_epochs.end()});
    if (!is_same) next->stored->SetLanePlan(LanePlanFor(*next));
    epoch.graphs.emplace_hint(epoch.graphs.end(), name, std::move(next));
  }
  return std::make_shared<const Epoch>(std::move(epoch));
}

}  // namespace past::worker
