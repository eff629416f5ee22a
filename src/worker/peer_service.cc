#include "worker/peer_service.h"

#include <spdlog/spdlog.h>

#include "backup/erasure_history.h"
#include "base/fault_points.h"
#include "base/random_id.h"
#include "wire/server.h"
#include "worker/assets/asset_transfer.h"
#include "worker/assets/traffic_changes.h"
#include "worker/erasure/object_expiry.h"
#include "worker/reads/feed_poll.h"
#include "worker/reads/shard_wire.h"
#include "worker/repair/digests.h"
#include "worker/replication/moving.h"
#include "worker/replication/rounds.h"
#include "worker/replication/shuffle.h"

namespace past::worker {
namespace {

using grpc::ServerContext;

enum class Needs : uint8_t { kThatEpoch, kThatEpochOrLater };

class PeerService final : public peer::PeerService::Service {
 public:
  PeerService(Membership& member, ClusterShards& shards, Backups& backups, AssetReplicator& assets,
              RunningQueries& running)
      : member_(member), shards_(shards), backups_(backups), assets_(assets), running_(running), digests_(member) {}

  grpc::Status Identify(ServerContext* /*call*/, const peer::IdentifyRequest* /*request*/,
                        peer::IdentifyResponse* response) override {
    response->set_identity(member_.identity());
    response->set_process(process_);
    digests_.DropStale();  // The coordinator asks with every heartbeat.
    return grpc::Status::OK;
  }

  grpc::Status Deliver(ServerContext* call, const peer::DeliverRequest* request,
                       peer::DeliverResponse* response) override {
    const Needs needs = SkipsPrecaution("epoch") ? Needs::kThatEpochOrLater : Needs::kThatEpoch;
    return OnGraph(*call, request->fence(), needs, [&](const auto& graph, const StopSignal& /*stop*/) -> Status {
      PAST_ASSIGN_OR_RETURN(const ReplicaBatch batch, FromWire(*request));
      PAST_ASSIGN_OR_RETURN(
          const bool stored,
          StoreReplicaBatch(member_, *graph, batch, {.erased = request->erased(), .round = request->round()}));
      response->set_busy(!stored);
      *response->mutable_position() = member_.Position(*member_.latest(), graph->stored.get());
      return OkStatus();
    });
  }

  grpc::Status Read(ServerContext* call, const peer::ReadRequest* request, peer::ReadResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpoch,
                   [&](const auto& graph, const StopSignal& stop) -> Status {
                     return shards_.Serve(graph, *request, assets_, stop, *response);
                   });
  }

  grpc::Status Sync(ServerContext* call, const peer::SyncRequest* request, peer::SyncResponse* response) override {
    const StopSignal stop = wire::StopOf(*call, member_.clock());
    Status status = CheckFence(request->fence(), stop).status();
    if (status.ok()) status = member_.Drain(0, /*for_holds=*/true, stop);
    if (status.ok()) *response->mutable_report() = member_.Report();
    return wire::ToGrpc(status);
  }

  grpc::Status Stage(ServerContext* call, const peer::StageRequest* request,
                     peer::StageResponse* /*response*/) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater,
                   [&](const auto& graph, const StopSignal& /*stop*/) {
                     return graph->stored->catalogue_log().Stage(graph->state.catalogue_version + 1, request->digest(),
                                                                 request->step());
                   });
  }

  grpc::Status FetchCatalogue(ServerContext* /*call*/, const peer::FetchCatalogueRequest* request,
                              peer::FetchCatalogueResponse* response) override {
    const std::shared_ptr<graphstore::Graph> graph =
        member_.store().Find(graphstore::GraphId{request->fence().graph_id()});
    if (!graph) return grpc::Status::OK;
    StatusOr<std::vector<std::string>> steps =
        graph->catalogue_log().Steps(request->after(), request->version(), request->digest());
    if (steps.ok()) response->mutable_steps()->Add(steps->begin(), steps->end());
    return wire::ToGrpc(steps.status());
  }

  grpc::Status MeasureLoad(ServerContext* call, const peer::MeasureLoadRequest* request,
                           peer::MeasureLoadResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater, [&](const auto& graph, const StopSignal& stop) {
      return worker::MeasureLoad(*graph, stop, *response);
    });
  }

  grpc::Status Copy(ServerContext* call, const peer::CopyRequest* request, peer::CopyResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater,
                   [&](const auto& graph, const StopSignal& stop) -> Status {
                     PAST_RETURN_IF_ERROR(assets_.Share(*graph, stop));
                     return CopyToNewcomers(member_, *graph, *request, stop, *response->mutable_moved());
                   });
  }

  grpc::Status Maintain(ServerContext* call, const peer::MaintainRequest* request,
                        peer::MaintainResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater,
                   [&](const auto& graph, const StopSignal& stop) -> Status {
                     if (request->expire_objects()) return ExpireObjects(shards_, graph, stop);
                     PAST_RETURN_IF_ERROR(worker::Maintain(member_, *graph, *request, stop));
                     *response->mutable_report() = member_.Report();
                     return OkStatus();
                   });
  }

  grpc::Status Confirm(ServerContext* /*call*/, const peer::ConfirmRequest* request,
                       peer::ConfirmResponse* /*response*/) override {
    member_.NotePosition(request->position());
    TakeConfirmations(member_.store(), {request->rounds().data(), static_cast<size_t>(request->rounds_size())});
    return grpc::Status::OK;
  }

  grpc::Status Pin(ServerContext* call, const peer::PinRequest* request, peer::PinResponse* /*response*/) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpoch, [&](const auto& graph, const StopSignal& /*stop*/) {
      return digests_.Pin(graph, request->token());
    });
  }

  grpc::Status Digest(ServerContext* call, const peer::DigestRequest* request,
                      peer::DigestResponse* response) override {
    return wire::ToGrpc(digests_.Digest(request->token(), wire::StopOf(*call, member_.clock()), *response));
  }

  grpc::Status Spread(ServerContext* call, const peer::SpreadRequest* request,
                      peer::SpreadResponse* /*response*/) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater, [&](const auto& graph, const StopSignal& stop) {
      return worker::Spread(member_, *graph, *request, stop);
    });
  }

  grpc::Status Repair(ServerContext* call, const peer::RepairRequest* request,
                      peer::RepairResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater, [&](const auto& graph, const StopSignal& stop) {
      const Status status =
          shards_.repairer().Repair(graph->state.settings.name, /*thorough=*/true, stop, response->mutable_mended());
      return absl::IsDataLoss(status) ? OkStatus() : status;  // The check that follows will list it.
    });
  }

  grpc::Status Resend(ServerContext* call, const peer::ResendRequest* request,
                      peer::ResendResponse* /*response*/) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpoch, [&](const auto& graph, const StopSignal& stop) {
      return worker::Resend(member_, *graph, *request, stop);
    });
  }

  grpc::Status Recall(ServerContext* /*call*/, const peer::RecallRequest* /*request*/,
                      peer::RecallResponse* response) override {
    StatusOr<peer::ClusterState> state = LastState(member_.store().database());
    if (state.ok()) response->mutable_state()->Swap(&*state);
    response->set_identity(member_.identity());
    return wire::ToGrpc(state.status());
  }

  grpc::Status Archive(ServerContext* call, const peer::ArchiveRequest* request,
                       peer::ArchiveResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpoch, [&](const auto& graph, const StopSignal& stop) {
      return backups_.Archive(*graph, *request, stop, *response);
    });
  }

  grpc::Status Unpack(ServerContext* call, const peer::UnpackRequest* request,
                      peer::UnpackResponse* /*response*/) override {
    const RequestScope scope(request->fence().request());
    const StopSignal stop = wire::StopOf(*call, member_.clock());
    const Status status = CheckFence(request->fence(), stop).status();
    return wire::ToGrpc(status.ok() ? backups_.Unpack(*request, stop) : status);
  }

  grpc::Status Inspect(ServerContext* /*call*/, const peer::InspectRequest* request,
                       peer::InspectResponse* response) override {
    running_.Inspect(*request, *response);
    return grpc::Status::OK;
  }

  grpc::Status PollFeed(ServerContext* call, const peer::PollFeedRequest* request,
                        peer::PollFeedResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater, [&](const auto& graph, const StopSignal& stop) {
      const Status status = worker::PollFeed(shards_, graph, *request, stop, *response);
      return shards_.repairer().After(graph->state.settings.name, status, StatusCode::kAborted, stop);
    });
  }

  grpc::Status SyncAsset(ServerContext* call, const peer::SyncAssetRequest* request,
                         peer::SyncAssetResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater, [&](const auto& graph, const StopSignal& stop) {
      return assets_.Sync(*graph, *request, stop, *response);
    });
  }

  grpc::Status FetchAsset(ServerContext* /*call*/, const peer::FetchAssetRequest* request,
                          peer::FetchAssetResponse* response) override {
    return wire::ToGrpc(ServeAsset(assets_.asset_store(), *request, *response));
  }

  grpc::Status Changes(ServerContext* call, const peer::ChangesRequest* request,
                       peer::ChangesResponse* response) override {
    return OnGraph(
        *call, request->fence(), Needs::kThatEpochOrLater,
        [&](const auto& graph, const StopSignal& /*stop*/) { return ReportChanges(*graph, *request, *response); });
  }

  grpc::Status StageEdgeList(ServerContext* call, const peer::StageEdgeListRequest* request,
                             peer::StageEdgeListResponse* /*response*/) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater, [&](const auto& graph, const StopSignal&) {
      return graph->stored->edge_lists().Put(request->list());
    });
  }

  grpc::Status FetchEdgeList(ServerContext* /*call*/, const peer::FetchEdgeListRequest* request,
                             peer::FetchEdgeListResponse* response) override {
    const std::shared_ptr<graphstore::Graph> graph =
        member_.store().Find(graphstore::GraphId{request->fence().graph_id()});
    const StatusOr<graphstore::EdgeList> list =
        graph ? graph->edge_lists().Open(request->digest()) : NoSuchGraph(request->fence().graph());
    if (list.ok()) response->set_list(std::string(list->bytes()));
    return wire::ToGrpc(list.status());
  }

  grpc::Status ErasureHistory(ServerContext* /*call*/, const peer::ErasureHistoryRequest* request,
                              peer::ErasureHistoryResponse* response) override {
    StatusOr<backup::ErasureRecords> page =
        backup::ErasureHistory(member_.store().database()).PageAfter(request->after_graph(), request->after_number());
    if (page.ok()) response->mutable_page()->Swap(&*page);
    return wire::ToGrpc(page.status());
  }

 private:
  StatusOr<std::shared_ptr<const Epoch>> CheckFence(const peer::Fence& fence, const StopSignal& stop) {
    const auto is_meant = [&](const Epoch& epoch) {
      return epoch.state->id == fence.cluster() && epoch.me == WorkerId{fence.worker()};
    };
    std::shared_ptr<const Epoch> epoch = member_.latest();
    if (!epoch || (is_meant(*epoch) && epoch->state->epoch < fence.epoch())) {
      PAST_ASSIGN_OR_RETURN(epoch, member_.AtLeast(epoch ? fence.epoch() : 1, stop));
    }
    if (!is_meant(*epoch)) return Error(StatusCode::kUnavailable, "another worker has its address now");
    return member_.AtLeast(fence.epoch(), stop);
  }

  template <typename Work>
  grpc::Status OnGraph(ServerContext& call, const peer::Fence& fence, Needs needs, Work work) {
    const RequestScope scope(fence.request());
    const StopSignal stop = wire::StopOf(call, member_.clock());
    const StatusOr<std::shared_ptr<const Epoch>> epoch = CheckFence(fence, stop);
    if (!epoch.ok()) return wire::ToGrpc(epoch.status());
    if (const Status admitted = member_.CheckAdmitted(**epoch); !admitted.ok()) return wire::ToGrpc(admitted);
    const std::shared_ptr<const GraphEpoch> graph = (*epoch)->Find(fence.graph());
    if (!graph || graph->state.id != fence.graph_id() ||
        (needs == Needs::kThatEpoch && (*epoch)->state->epoch != fence.epoch())) {
      return wire::ToGrpc(Error(StatusCode::kAborted, "epoch {} has passed", fence.epoch()));
    }
    return wire::ToGrpc(work(graph, stop));
  }

  Membership& member_;
  ClusterShards& shards_;
  Backups& backups_;
  AssetReplicator& assets_;
  RunningQueries& running_;
  Digests digests_;
  const uint64_t process_ = RandomId();
};

}  // namespace

std::unique_ptr<grpc::Service> MakePeerService(Membership& member, ClusterShards& shards, Backups& backups,
                                               AssetReplicator& assets, RunningQueries& running) {
  return std::make_unique<PeerService>(member, shards, backups, assets, running);
}

}  // namespace past::worker
