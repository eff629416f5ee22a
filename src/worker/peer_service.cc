#include "worker/peer_service.h"

#include <spdlog/spdlog.h>

#include "backup/erasure_history.h"
#include "base/fault_points.h"
#include "base/random_id.h"
#include "wire/server.h"
#include "worker/asset_transfer.h"
#include "worker/digests.h"
#include "worker/glance.h"
#include "worker/moving.h"
#include "worker/object_expiry.h"
#include "worker/rounds.h"
#include "worker/shard_wire.h"
#include "worker/shuffle.h"
#include "worker/traffic_changes.h"

namespace past {
namespace {

using grpc::ServerContext;

enum class Needs : uint8_t { kThatEpoch, kThatEpochOrLater };

class PeerService final : public peer::PeerService::Service {
 public:
  PeerService(Membership& member, ClusterShards& shards, Backups& backups, AssetKeeper& assets, RunningQueries& running)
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
      PAST_ASSIGN_OR_RETURN(const Parcel parcel, FromWire(*request));
      PAST_ASSIGN_OR_RETURN(const bool stored, StoreParcel(member_, *graph, parcel,
                                                           {.erased = request->erased(), .round = request->round()}));
      response->set_busy(!stored);
      *response->mutable_position() = member_.Position(*member_.latest(), graph->stored.get());
      return OkStatus();
    });
  }

  grpc::Status Read(ServerContext* call, const peer::ReadRequest* request, peer::ReadResponse* response) override {
    return OnGraph(
        *call, request->fence(), Needs::kThatEpoch, [&](const auto& graph, const StopSignal& stop) -> Status {
          const WorkerId preferred{request->preferred()};
          if (preferred != kNoWorker && !graph->cluster->workers.contains(preferred))
            return Invalid("there is no such worker to prefer");
          PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Shard> whole, shards_.Whole(graph));
          PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Shard> own, shards_.Own(*graph, preferred, whole.get()));
          PAST_ASSIGN_OR_RETURN(const Conditions conditions, ConditionsOf(request->request()));
          whole->Narrow(conditions);
          own->Narrow(conditions);
          QueryContext context(stop, shards_.query_bytes());
          if (request->request().clones().by_road() || request->request().hops().by_road()) {
            if (request->roads() != graph->state.roads.id)
              return Error(StatusCode::kFailedPrecondition, "the roads have been replaced during the query; ask again");
            PAST_RETURN_IF_ERROR(assets_.LendRoads(*graph, context));
          }
          const Status status = Answer(*own, request->request(), context, *response->mutable_response());
          PAST_RETURN_IF_ERROR(shards_.healer().After(graph->state.settings.name, status, StatusCode::kAborted, stop));
          CostsToWire(context, *response->mutable_costs());
          spdlog::debug("answered a part of a query on graph {}", graph->state.settings.name);
          return OkStatus();
        });
  }

  grpc::Status Sync(ServerContext* call, const peer::SyncRequest* request, peer::SyncResponse* response) override {
    const StopSignal stop = StopOf(*call, member_.clock());
    Status status = Pass(request->fence(), stop).status();
    if (status.ok()) status = member_.Drain(0, /*for_holds=*/true, stop);
    if (status.ok()) *response->mutable_report() = member_.Report();
    return ToGrpc(status);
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
    const std::shared_ptr<Graph> graph = member_.store().Find(GraphId{request->fence().graph_id()});
    if (!graph) return grpc::Status::OK;
    StatusOr<std::vector<std::string>> steps =
        graph->catalogue_log().Steps(request->after(), request->version(), request->digest());
    if (steps.ok()) response->mutable_steps()->Add(steps->begin(), steps->end());
    return ToGrpc(steps.status());
  }

  grpc::Status Weigh(ServerContext* call, const peer::WeighRequest* request, peer::WeighResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater,
                   [&](const auto& graph, const StopSignal& stop) { return past::Weigh(*graph, stop, *response); });
  }

  grpc::Status Copy(ServerContext* call, const peer::CopyRequest* request, peer::CopyResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater,
                   [&](const auto& graph, const StopSignal& stop) -> Status {
                     PAST_RETURN_IF_ERROR(assets_.Share(*graph, stop));
                     return CopyToNewcomers(member_, *graph, *request, stop, *response->mutable_moved());
                   });
  }

  grpc::Status Tidy(ServerContext* call, const peer::TidyRequest* request, peer::TidyResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater,
                   [&](const auto& graph, const StopSignal& stop) -> Status {
                     if (request->expire_objects()) return ExpireObjects(shards_, graph, stop);
                     PAST_RETURN_IF_ERROR(past::Tidy(member_, *graph, *request, stop));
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
    return ToGrpc(digests_.Digest(request->token(), StopOf(*call, member_.clock()), *response));
  }

  grpc::Status Spread(ServerContext* call, const peer::SpreadRequest* request,
                      peer::SpreadResponse* /*response*/) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater, [&](const auto& graph, const StopSignal& stop) {
      return past::Spread(member_, *graph, *request, stop);
    });
  }

  grpc::Status Heal(ServerContext* call, const peer::HealRequest* request, peer::HealResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater, [&](const auto& graph, const StopSignal& stop) {
      const Status status =
          shards_.healer().Heal(graph->state.settings.name, /*thorough=*/true, stop, response->mutable_mended());
      return absl::IsDataLoss(status) ? OkStatus() : status;  // The check that follows will list it.
    });
  }

  grpc::Status Resend(ServerContext* call, const peer::ResendRequest* request,
                      peer::ResendResponse* /*response*/) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpoch, [&](const auto& graph, const StopSignal& stop) {
      return past::Resend(member_, *graph, *request, stop);
    });
  }

  grpc::Status Recall(ServerContext* /*call*/, const peer::RecallRequest* /*request*/,
                      peer::RecallResponse* response) override {
    StatusOr<peer::ClusterState> state = LastState(member_.store().database());
    if (state.ok()) response->mutable_state()->Swap(&*state);
    response->set_identity(member_.identity());
    return ToGrpc(state.status());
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
    const StopSignal stop = StopOf(*call, member_.clock());
    const Status status = Pass(request->fence(), stop).status();
    return ToGrpc(status.ok() ? backups_.Unpack(*request, stop) : status);
  }

  grpc::Status Inspect(ServerContext* /*call*/, const peer::InspectRequest* request,
                       peer::InspectResponse* response) override {
    running_.Inspect(*request, *response);
    return grpc::Status::OK;
  }

  grpc::Status Glance(ServerContext* call, const peer::GlanceRequest* request,
                      peer::GlanceResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater, [&](const auto& graph, const StopSignal& stop) {
      const Status status = past::Glance(shards_, graph, *request, stop, *response);
      return shards_.healer().After(graph->state.settings.name, status, StatusCode::kAborted, stop);
    });
  }

  grpc::Status TendAsset(ServerContext* call, const peer::TendAssetRequest* request,
                         peer::TendAssetResponse* response) override {
    return OnGraph(*call, request->fence(), Needs::kThatEpochOrLater, [&](const auto& graph, const StopSignal& stop) {
      return assets_.Tend(*graph, *request, stop, *response);
    });
  }

  grpc::Status FetchAsset(ServerContext* /*call*/, const peer::FetchAssetRequest* request,
                          peer::FetchAssetResponse* response) override {
    return ToGrpc(ServeAsset(assets_.shelf(), *request, *response));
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
    const std::shared_ptr<Graph> graph = member_.store().Find(GraphId{request->fence().graph_id()});
    const StatusOr<EdgeList> list =
        graph ? graph->edge_lists().Open(request->digest()) : NoSuchGraph(request->fence().graph());
    if (list.ok()) response->set_list(std::string(list->bytes()));
    return ToGrpc(list.status());
  }

  grpc::Status ErasureHistory(ServerContext* /*call*/, const peer::ErasureHistoryRequest* request,
                              peer::ErasureHistoryResponse* response) override {
    StatusOr<ErasureRecords> page =
        past::ErasureHistory(member_.store().database()).PageAfter(request->after_graph(), request->after_number());
    if (page.ok()) response->mutable_page()->Swap(&*page);
    return ToGrpc(page.status());
  }

 private:
  StatusOr<std::shared_ptr<const Epoch>> Pass(const peer::Fence& fence, const StopSignal& stop) {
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
    const StopSignal stop = StopOf(call, member_.clock());
    const StatusOr<std::shared_ptr<const Epoch>> epoch = Pass(fence, stop);
    if (!epoch.ok()) return ToGrpc(epoch.status());
    if (const Status admitted = member_.CheckAdmitted(**epoch); !admitted.ok()) return ToGrpc(admitted);
    const std::shared_ptr<const GraphEpoch> graph = (*epoch)->Find(fence.graph());
    if (!graph || graph->state.id != fence.graph_id() ||
        (needs == Needs::kThatEpoch && (*epoch)->state->epoch != fence.epoch())) {
      return ToGrpc(Error(StatusCode::kAborted, "epoch {} has passed", fence.epoch()));
    }
    return ToGrpc(work(graph, stop));
  }

  Membership& member_;
  ClusterShards& shards_;
  Backups& backups_;
  AssetKeeper& assets_;
  RunningQueries& running_;
  Digests digests_;
  const uint64_t process_ = RandomId();
};

}  // namespace

std::unique_ptr<grpc::Service> MakePeerService(Membership& member, ClusterShards& shards, Backups& backups,
                                               AssetKeeper& assets, RunningQueries& running) {
  return std::make_unique<PeerService>(member, shards, backups, assets, running);
}

}  // namespace past
