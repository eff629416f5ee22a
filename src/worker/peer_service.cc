#include "worker/peer_service.h"

#include "backup/erasure_history.h"
#include "base/fault_points.h"
#include "base/request_id.h"
#include "worker/alerting/alerting.h"
#include "worker/alerting/log_calls.h"
#include "worker/assets/asset_transfer.h"
#include "worker/assets/edge_changes.h"
#include "worker/assets/oracle_build.h"
#include "worker/assets/oracle_lookups.h"
#include "worker/assets/series_queries.h"
#include "worker/changes/change_feed.h"
#include "worker/changes/journal_upkeep.h"
#include "worker/erasure/object_expiry.h"
#include "worker/replication/moving.h"
#include "worker/replication/rounds.h"
#include "worker/replication/shuffle.h"
#include "worker/replication/weighing.h"

namespace past::worker {

PeerService::PeerService(Member& member, ClusterShards& shards, Rounds& rounds, Backups& backups,
                         AssetReplicator& assets, Jobs& jobs, SeriesQueries& series, Alerting& alerting,
                         RunningQueries& running)
    : member_(member),
      shards_(shards),
      rounds_(rounds),
      backups_(backups),
      assets_(assets),
      jobs_(jobs),
      series_(series),
      alerting_(alerting),
      running_(running) {
  AddMembershipHandlers();
  AddWriteHandlers();
  AddReadHandlers();
  AddAlertHandlers();
  AddUpkeepHandlers();
}

StatusOr<EpochPtr> PeerService::CheckFence(const peer::Fence& fence, Stop stop) {
  const auto is_meant = [&](const Epoch& epoch) {
    return epoch.state->id == fence.cluster() && epoch.me == WorkerId{fence.worker()};
  };
  EpochPtr epoch = member_.epochs.latest();
  if (!epoch || (is_meant(*epoch) && epoch->state->epoch < fence.epoch())) {
    PAST_ASSIGN_OR_RETURN(epoch, member_.epochs.AtLeast(epoch ? fence.epoch() : 1, stop));
  }
  if (!is_meant(*epoch)) return Error(StatusCode::kUnavailable, "another worker has its address now");
  return member_.epochs.AtLeast(fence.epoch(), stop);
}

StatusOr<GraphEpochPtr> PeerService::FencedGraph(const peer::Fence& fence, Needs needs, Stop stop) {
  PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, CheckFence(fence, stop));
  PAST_RETURN_IF_ERROR(member_.positions.CheckAdmitted(*epoch));
  GraphEpochPtr graph = epoch->Find(fence.graph());
  if (!graph || graph->state.id != fence.graph_id() || (needs == Needs::kThatEpoch && graph->epoch > fence.epoch()))
    return EpochHasPassed(fence.epoch());
  return graph;
}

template <typename Request, typename Response>
void PeerService::AddTyped(Needs needs, const std::function<Status(Graph, const Request&, Response&, Stop)>& handler) {
  handlers_.Add([this, needs, handler](const Request& request, Response& response, Stop stop) {
    const RequestScope scope(request.fence().request());
    const StatusOr<GraphEpochPtr> graph = FencedGraph(request.fence(), needs, stop);
    return graph.ok() ? handler(*graph, request, response, stop) : graph.status();
  });
}

// For the coordinator, and for workers that are adopting a state.
void PeerService::AddMembershipHandlers() {
  handlers_.Add([this](const peer::IdentifyRequest&, peer::IdentifyResponse& response, Stop) {
    response.set_identity(member_.identity);
    response.set_process(member_.reporter.process());
    if (member_.epochs.CheckLease().ok()) response.set_epoch(member_.epochs.latest()->state->epoch);
    digests_.DropStale();  // The coordinator asks twice a second.
    return OkStatus();
  });
  handlers_.Add([this](const peer::RelayRequest& request, peer::RelayResponse& response, Stop stop) {
    return member_.links.Relay(request, response, stop);
  });
  handlers_.Add([this](const peer::SyncRequest& request, peer::SyncResponse& response, Stop stop) -> Status {
    PAST_RETURN_IF_ERROR(CheckFence(request.fence(), stop).status());
    for (const std::string& graph : request.idle_graphs()) {
      PAST_RETURN_IF_ERROR(member_.in_flight.AwaitIdleIfHeld(graph, stop));
      const GraphEpochPtr held = member_.epochs.latest()->Find(graph);
      if (!held) continue;
      PAST_RETURN_IF_ERROR(member_.in_flight.AwaitStoredBefore(graph, held->epoch, stop));
      rounds_.Confirm();
      if (held->stored->unconfirmed().Overdue(Instant::max())) response.set_has_unconfirmed(true);
    }
    member_.reporter.Fill(*response.mutable_report());
    return OkStatus();
  });
  handlers_.Add([this](const peer::RecallRequest&, peer::RecallResponse& response, Stop) -> Status {
    response.set_identity(member_.identity);
    PAST_ASSIGN_OR_RETURN(const ClusterState state, LastState(member_.store.database()));
    wire::ToWire(state, *response.mutable_state());
    return OkStatus();
  });
  handlers_.Add([this](const peer::FetchCatalogueRequest& request, peer::FetchCatalogueResponse& response, Stop) {
    const auto graph = member_.store.Find(graphstore::GraphId{request.fence().graph_id()});
    if (!graph) return OkStatus();
    const auto steps = graph->catalogue_log().Steps(request.after(), request.version(), request.digest());
    if (steps.ok()) response.mutable_steps()->Add(steps->begin(), steps->end());
    return steps.status();
  });
  handlers_.Add([this](const peer::FetchEdgeListRequest& request, peer::FetchEdgeListResponse& response, Stop) {
    const auto graph = member_.store.Find(graphstore::GraphId{request.fence().graph_id()});
    if (!graph) return NoSuchGraph(request.fence().graph());
    const StatusOr<graphstore::EdgeList> list = graph->edge_lists().Open(request.digest());
    if (list.ok()) response.set_list(std::string(list->bytes()));
    return list.status();
  });
}

void PeerService::AddWriteHandlers() {
  handlers_.Add([this](const peer::DeliverRequest& request, peer::DeliverResponse& response, Stop stop) -> Status {
    const RequestScope scope(request.fence().request());
    TakeConfirmations(member_, request.confirm());
    const Needs needs = SkipsPrecaution("epoch") ? Needs::kThatEpochOrLater : Needs::kThatEpoch;
    PAST_ASSIGN_OR_RETURN(const GraphEpochPtr graph, FencedGraph(request.fence(), needs, stop));
    return StoreDelivery(member_, *graph, request, response);
  });
  handlers_.Add([this](const peer::ConfirmRequest& request, peer::ConfirmResponse&, Stop) {
    TakeConfirmations(member_, request);
    return OkStatus();
  });
  AddFenced(Needs::kThatEpochOrLater, [](Graph graph, const peer::StageRequest& request, peer::StageResponse&, Stop) {
    return graph->stored->catalogue_log().Stage(graph->state.catalogue_version + 1, request.digest(), request.step());
  });
  AddFenced(Needs::kThatEpochOrLater,
            [](Graph graph, const peer::StageEdgeListRequest& request, peer::StageEdgeListResponse&, Stop) {
              return graph->stored->edge_lists().Put(request.list());
            });
}

void PeerService::AddReadHandlers() {
  AddFenced(Needs::kThatEpoch, [this](Graph graph, const peer::ReadRequest& request, peer::ReadResponse& response,
                                      Stop stop) { return shards_.Serve(graph, request, assets_, stop, response); });
  AddFenced(Needs::kThatEpochOrLater,
            [](Graph graph, const peer::ChangesRequest& request, peer::ChangesResponse& response, Stop) {
              return ReportChanges(*graph, request, response);
            });
  AddFenced(Needs::kThatEpoch,
            [this](Graph graph, const peer::ReadJournalRequest& request, peer::ReadJournalResponse& response,
                   Stop stop) { return ReadJournal(member_, *graph, request, stop, response); });
  AddFenced(Needs::kThatEpochOrLater,
            [this](Graph graph, const peer::SuperstepRequest& request, peer::SuperstepResponse& response, Stop stop) {
              return jobs_.Serve(graph, request, stop, response);
            });
  AddFenced(Needs::kThatEpochOrLater,
            [this](Graph graph, const peer::TrainRequest& request, peer::TrainResponse& response, Stop stop) {
              return series_.RunTrainingJob(*graph, request, stop, response);
            });
  AddFenced(Needs::kThatEpochOrLater,
            [this](Graph graph, const peer::BuildOracleRequest& request, peer::BuildOracleResponse& response,
                   Stop stop) { return ServeOracleBuild(member_, assets_, *graph, request, stop, response); });
  AddFenced(Needs::kThatEpochOrLater,
            [this](Graph graph, const peer::AskOracleRequest& request, peer::AskOracleResponse& response, Stop stop) {
              return ServeOracleLookups(assets_, *graph, request, stop, response);
            });
  handlers_.Add([this](const peer::InspectRequest& request, peer::InspectResponse& response, Stop) {
    running_.Inspect(request, response);
    return OkStatus();
  });
}

void PeerService::AddAlertHandlers() {
  AddFenced(Needs::kThatEpochOrLater,
            [this](Graph graph, const peer::PutPendingRequest& request, peer::PutPendingResponse&, Stop) {
              PAST_RETURN_IF_ERROR(graphstore::DecodePendingItem(request.item()).status());
              return alerting_.pending().Store(*graph, request.id(), request.item());
            });
  AddFenced(Needs::kThatEpoch,
            [this](Graph graph, const peer::TakePendingRequest& request, peer::TakePendingResponse& response, Stop) {
              return UnavailableIfDiskFault(member_, ServePending(*graph, request, response));
            });
  AddFenced(Needs::kThatEpoch,
            [this](Graph graph, const peer::ReplicateAlertsRequest& request, peer::ReplicateAlertsResponse& out, Stop) {
              return UnavailableIfDiskFault(member_, ServeLogReplica(*graph, request, out));
            });
  AddFenced(Needs::kThatEpoch, [this](Graph graph, const peer::SequenceRequest& request, peer::SequenceResponse& out,
                                      Stop stop) { return alerting_.Sequence(graph, request, stop, out); });
}

// Moves, repairs, assets and backups.
void PeerService::AddUpkeepHandlers() {
  constexpr Needs kExact = Needs::kThatEpoch;
  constexpr Needs kOrLater = Needs::kThatEpochOrLater;
  AddFenced(kOrLater, [this](Graph graph, const peer::MeasureLoadRequest&, peer::MeasureLoadResponse& response,
                             Stop stop) { return MeasureLoad(member_, *graph, stop, response); });
  AddFenced(kOrLater, [this](Graph graph, const peer::CopyRequest& request, peer::CopyResponse& response, Stop stop) {
    PAST_RETURN_IF_ERROR(assets_.Share(*graph, stop));
    PAST_RETURN_IF_ERROR(ShareAlertLog(member_, graph->state.settings.name, stop));
    return CopyToNewOwners(member_, *graph, request, stop, *response.mutable_moved());
  });
  AddFenced(kOrLater, [this](Graph graph, const peer::MergeJournalRequest& request, peer::MergeJournalResponse&, Stop) {
    return UnavailableIfDiskFault(member_, MergeJournal(*graph, request));
  });
  AddFenced(kOrLater,
            [this](Graph graph, const peer::MaintainRequest& request, peer::MaintainResponse& out, Stop stop) {
              if (request.expire_objects()) return ExpireObjects(shards_, graph, stop);
              PAST_RETURN_IF_ERROR(Maintain(member_, *graph, request, stop));
              member_.reporter.Fill(*out.mutable_report());
              return OkStatus();
            });

  AddFenced(kExact, [this](Graph graph, const peer::PinRequest& request, peer::PinResponse&, Stop) {
    return digests_.Pin(graph, request.token());
  });
  handlers_.Add([this](const peer::DigestRequest& request, peer::DigestResponse& response, Stop stop) {
    return digests_.Digest(request.token(), stop, response);
  });
  AddFenced(kOrLater, [this](Graph graph, const peer::SpreadRequest& request, peer::SpreadResponse&, Stop stop) {
    return Spread(member_, *graph, request, stop);
  });
  AddFenced(kOrLater, [this](Graph graph, const peer::RepairRequest&, peer::RepairResponse& response, Stop stop) {
    const Status status =
        shards_.repairer().Repair(graph->state.settings.name, /*thorough=*/true, stop, response.mutable_repaired());
    return absl::IsDataLoss(status) ? OkStatus() : status;  // The check that follows will list it.
  });
  AddFenced(kExact, [this](Graph graph, const peer::ResendRequest& request, peer::ResendResponse&, Stop stop) {
    return Resend(member_, *graph, request, stop);
  });

  AddFenced(kOrLater, [this](Graph graph, const peer::SyncAssetRequest& request, peer::SyncAssetResponse& out,
                             Stop stop) { return assets_.Sync(*graph, request, stop, out); });
  handlers_.Add([this](const peer::FetchAssetRequest& request, peer::FetchAssetResponse& response, Stop) {
    return ServeAsset(member_, assets_.asset_store(), request, response);
  });

  AddFenced(kExact, [this](Graph graph, const peer::ArchiveRequest& request, peer::ArchiveResponse& out, Stop stop) {
    return backups_.Archive(*graph, request, stop, out);
  });
  handlers_.Add([this](const peer::UnpackRequest& request, peer::UnpackResponse&, Stop stop) {
    const RequestScope scope(request.fence().request());
    PAST_RETURN_IF_ERROR(CheckFence(request.fence(), stop).status());
    return backups_.Unpack(request, stop);
  });
  handlers_.Add([this](const peer::ErasureHistoryRequest& request, peer::ErasureHistoryResponse& out, Stop) -> Status {
    const backup::ErasureHistory history(member_.store.database());
    PAST_ASSIGN_OR_RETURN(*out.mutable_page(), history.PageAfter(request.after_graph(), request.after_number()));
    return OkStatus();
  });
}

}  // namespace past::worker
