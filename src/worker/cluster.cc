#include "worker/cluster.h"

#include "coordinator/cluster_status.h"
#include "wire/types.h"
#include "worker/assets/asset_replicator.h"
#include "worker/membership/changes.h"
#include "worker/reads/cluster_shard.h"
#include "worker/replication/rounds.h"

namespace past::worker {
namespace {

constexpr std::chrono::seconds kStatusTimeout{3};

StatusOr<GraphSettings> SettingsAfter(Membership& member, const peer::ChangeRequest& request, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const peer::ChangeResponse response, RequestChange(member, request, stop));
  return wire::SettingsFromWire(response.graph());
}

}  // namespace

StatusOr<GraphReader> Cluster::Read(const std::string& graph, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const GraphEpoch> found, FindGraph(member_, graph, stop));
  PAST_RETURN_IF_ERROR(CheckOpen(found->state));
  PAST_ASSIGN_OR_RETURN(std::unique_ptr<query::Shard> shard, shards_.Whole(found));
  return GraphReader{.settings = found->state.settings, .catalogue = found->catalogue, .shard = std::move(shard)};
}

StatusOr<uint64_t> Cluster::AssetBytes(const std::string& graph, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const GraphEpoch> found, FindGraph(member_, graph, stop));
  return assets_.DiskBytes(*found);
}

Status Cluster::LendRoads(const std::string& graph, query::QueryContext& context) {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const GraphEpoch> found, FindGraph(member_, graph, context.stop()));
  return assets_.LendRoads(*found, context);
}

Status Cluster::AfterReading(const std::string& graph, Status outcome, const StopSignal& stop) {
  return shards_.repairer().After(graph, std::move(outcome), StatusCode::kUnavailable, stop);
}

Status Cluster::Recover(const StopSignal& stop) { return member_.Recover(stop); }

Status Cluster::Flush(const std::string& graph, bool compact, bool purge, const StopSignal& stop) {
  peer::MaintainRequest request;
  compact ? request.set_compact(true) : request.set_flush(true);
  request.set_purge(purge || compact);
  return Maintain(graph, request, stop);
}

Status Cluster::ExpireObjects(const std::string& graph, const StopSignal& stop) {
  peer::MaintainRequest request;
  request.set_expire_objects(true);
  return Maintain(graph, request, stop);
}

Status Cluster::Maintain(const std::string& graph, peer::MaintainRequest request, const StopSignal& stop) {
  rounds_.Confirm();  // Or the last rounds would keep their logs.
  return member_.Retry(stop, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const GraphEpoch> found, FindGraph(member_, graph, stop));
    *request.mutable_fence() = wire::FenceFor(*found->cluster, &found->state);
    wire::Fanout calls(member_.peers(), *found->cluster, &wire::PeerStub::AsyncMaintain, stop);
    for (const WorkerId worker : found->cluster->Live()) calls.Start(worker, request);
    return calls.Wait([&](WorkerId worker) { return member_.ShouldGiveUpOn(worker); });
  });
}

StatusOr<GraphSettings> Cluster::CreateGraph(const GraphChange& change, const StopSignal& stop) {
  peer::ChangeRequest request;
  wire::ToWire(change, *request.mutable_create());
  return SettingsAfter(member_, request, stop);
}

StatusOr<GraphSettings> Cluster::UpdateGraph(const GraphChange& change, const StopSignal& stop) {
  peer::ChangeRequest request;
  wire::ToWire(change, *request.mutable_update());
  PAST_ASSIGN_OR_RETURN(GraphSettings settings, SettingsAfter(member_, request, stop));
  // After a failure, each worker does it by itself.
  if (change.retention) ExpireObjects(settings.name, stop).IgnoreError();
  return settings;
}

Status Cluster::DropGraph(const std::string& graph, const StopSignal& stop) {
  peer::ChangeRequest request;
  request.set_drop(graph);
  PAST_RETURN_IF_ERROR(RequestChange(member_, request, stop).status());
  assets_.Sweep();  // With --data there may be no later moment.
  return OkStatus();
}

StatusOr<std::vector<GraphSettings>> Cluster::ListGraphs(const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Epoch> epoch, member_.Current(stop));
  std::vector<GraphSettings> all;
  for (const auto& [name, graph] : epoch->state->graphs) all.push_back(graph.settings);
  return all;
}

Status Cluster::GetStatus(const StopSignal& stop, v1::GetClusterStatusResponse& response) {
  const StopSignal brief(member_.clock(), member_.clock().Now() + kStatusTimeout, [&] { return !stop.Check().ok(); });
  const Status status =
      member_.link().Call(&CoordinatorStub::AsyncGetClusterStatus, v1::GetClusterStatusRequest(), response, brief);
  if (status.ok()) return OkStatus();
  const std::shared_ptr<const Epoch> epoch = member_.latest();
  if (!epoch) return Error(StatusCode::kUnavailable, "this worker has not joined its cluster yet");
  response = coordinator::DescribeCluster(*epoch->state, {});
  response.add_notes(fmt::format("no coordinator answers, so this is only what worker {} last knew: {}",
                                 NameOf(epoch->me), MessageOf(status)));
  return OkStatus();
}

Status Cluster::Rebalance(const StopSignal& stop, v1::RebalanceResponse& response) {
  return member_.link().Call(&CoordinatorStub::AsyncRebalance, v1::RebalanceRequest(), response, stop);
}

Status Cluster::Drain(const v1::DrainRequest& request, const StopSignal& stop, v1::DrainResponse& response) {
  return member_.link().Call(&CoordinatorStub::AsyncDrain, request, response, stop);
}

}  // namespace past::worker
