#include "worker/membership/adoption.h"

#include <ranges>

#include "backup/erasure_history.h"
#include "base/fault_points.h"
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
  return [cluster = graph.cluster, &state = graph.state, me = graph.me](const EdgeBatch& edges, Layout layout,
                                                                        const graphstore::Catalogue& catalogue) {
    return Router(state, catalogue).RowsFor(me, edges, layout);
  };
}

}  // namespace

StatusOr<EpochPtr> Adopt(const peer::ClusterState& sent, Identity& identity, Member& member) {
  graphstore::GraphStore& store = member.store;
  PAST_ASSIGN_OR_RETURN(ClusterState state, wire::FromWire(sent));
  Epoch epoch{.state = std::make_shared<const ClusterState>(std::move(state))};
  for (const auto& [id, worker] : epoch.state->workers) {
    if (worker.identity == identity.id) epoch.me = id;
  }
  if (!epoch.state->Follows(identity.adopted) && !identity.accept_older_copy)
    return Error(StatusCode::kUnavailable, "the coordinator's state does not follow the one that this worker has");
  PAST_RETURN_IF_ERROR(store.database().RaiseFormat(epoch.state->format));

  // First, so that a directory with anything of this cluster in it can never join another.
  if (identity.adopted != epoch.state->version()) {
    PAST_RETURN_IF_ERROR(SaveState(store.database(), sent, epoch.state->version(), identity));
    CrashPoint("adopt.saved");
  }

  for (const uint64_t id : epoch.state->dropped_graphs) PAST_RETURN_IF_ERROR(store.Drop(graphstore::GraphId{id}));
  for (const auto& [name, graph] : epoch.state->graphs) {
    PAST_ASSIGN_OR_RETURN(const std::shared_ptr<graphstore::Graph> stored,
                          store.Put(graphstore::GraphId{graph.id}, graph.settings));
    PAST_RETURN_IF_ERROR(UpdateCatalogue(member, epoch, graph, *stored));
    PAST_RETURN_IF_ERROR(FetchEdgeLists(member, epoch, graph, *stored));
    PAST_RETURN_IF_ERROR(backup::ErasureHistory(store.database()).Record(graph, stored->edge_lists()));
    PAST_RETURN_IF_ERROR(stored->SetRemovals(graph.removals));
    epoch.graphs[name] = std::make_shared<const GraphEpoch>(epoch.state, graph, epoch.me, stored);
    const auto drop_epochs = std::views::values(graph.away);
    stored->SetKeep(KeepFor(*epoch.graphs[name]), {drop_epochs.begin(), drop_epochs.end()});
  }
  return std::make_shared<const Epoch>(std::move(epoch));
}

}  // namespace past::worker
