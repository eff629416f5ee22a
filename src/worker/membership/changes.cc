#include "worker/membership/changes.h"

#include "coordinator/cluster_status.h"

namespace past::worker {
namespace {

constexpr std::chrono::seconds kStatusTimeout{3};

Status NotJoinedYet() { return Error(StatusCode::kUnavailable, "this worker has not joined its cluster yet"); }

}  // namespace

StatusOr<peer::ChangeResponse> RequestChange(Member& member, peer::ChangeRequest request, const StopSignal& stop) {
  peer::ChangeResponse response;
  do {
    if (const EpochPtr epoch = member.epochs.latest()) wire::ToWire(epoch->state->version(), *request.mutable_known());
    response.Clear();
    PAST_RETURN_IF_ERROR(member.coordinator.Call(request, response, stop));
    PAST_RETURN_IF_ERROR(member.epochs.AtLeast(response.epoch(), stop).status());
  } while (response.is_overtaken());
  return response;
}

StatusOr<Hold> HoldGraph(Member& member, const std::string& name) {
  peer::ChangeRequest request;
  request.mutable_hold()->set_graph(name);
  // Not cancelled with any call, or we might hold the graph and not know it.
  PAST_ASSIGN_OR_RETURN(const peer::ChangeResponse response, RequestChange(member, request, member.stopping()));
  return Hold{
      .since = response.epoch(), .is_unsettled = response.is_unsettled(), .kept = member.reporter.KeepHeld(name)};
}

StatusOr<GraphEpochPtr> FindGraph(Member& member, const std::string& name, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member.epochs.Current(stop));
  if (GraphEpochPtr graph = epoch->Find(name)) return graph;
  return NoSuchGraph(name);
}

Status RetryOnGraph(Member& member, const std::string& name, const StopSignal& stop,
                    const std::function<Status(const GraphEpoch&)>& attempt) {
  return member.epochs.Retry(stop, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const GraphEpochPtr graph, FindGraph(member, name, stop));
    return attempt(*graph);
  });
}

Status CheckOpen(const GraphState& graph, uint64_t backup) {
  if (graph.restoring == backup) return OkStatus();
  if (backup != 0)
    return Error(StatusCode::kFailedPrecondition, "graph {} is no longer being restored", Quoted(graph.settings.name));
  return Error(StatusCode::kFailedPrecondition,
               "graph {} is being restored; if that was cut short, run `past restore` again, or drop the graph",
               Quoted(graph.settings.name));
}

StatusOr<GraphEpochPtr> FindOrCreate(Member& member, const std::string& name, const StopSignal& stop, uint64_t backup) {
  StatusOr<GraphEpochPtr> graph = FindGraph(member, name, stop);
  if (absl::IsNotFound(graph.status()) && backup == 0) {
    peer::ChangeRequest request;
    request.set_ensure(name);
    PAST_RETURN_IF_ERROR(RequestChange(member, request, stop).status());
    graph = FindGraph(member, name, stop);
  }
  if (graph.ok()) PAST_RETURN_IF_ERROR(CheckOpen((*graph)->state, backup));
  return graph;
}

StatusOr<std::shared_ptr<const ClusterState>> LastKnownState(Member& member) {
  if (const EpochPtr epoch = member.epochs.latest()) return epoch->state;
  StatusOr<ClusterState> stored = LastState(member.store.database());
  if (!stored.ok()) return NotJoinedYet();
  return std::make_shared<const ClusterState>(*std::move(stored));
}

Status GetClusterStatus(Member& member, const StopSignal& stop, v1::GetClusterStatusResponse& response) {
  const StopSignal brief(member.clock, member.clock.Now() + kStatusTimeout, [&] { return !stop.Check().ok(); });
  const Status status = member.coordinator.Call(v1::GetClusterStatusRequest(), response, brief);
  if (status.ok()) return OkStatus();
  const EpochPtr epoch = member.epochs.latest();
  if (!epoch) return NotJoinedYet();
  response = coordinator::DescribeCluster(*epoch->state, {});
  response.add_notes(fmt::format("no coordinator answers, so this is only what worker {} last knew: {}",
                                 NameOf(epoch->me), MessageOf(status)));
  return OkStatus();
}

}  // namespace past::worker
