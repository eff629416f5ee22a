// Each call names the right that it needs, and is otherwise handed on.
#include "worker/service/service.h"

#include "past/v1/service.grpc.pb.h"
#include "wire/edges.h"
#include "wire/rpc_status.h"
#include "wire/server.h"
#include "wire/types.h"
#include "worker/service/entities.h"
#include "worker/service/operators.h"
#include "worker/service/sessions.h"
#include "worker/service/watch.h"
#include "worker/service/writes.h"

namespace past::worker {
namespace {

using grpc::ServerContext;
using grpc::ServerWriter;
using Kind = Desk::Kind;
using Stop = const StopSignal&;

Permission On(const std::string& graph, Right right) { return {.right = right, .graph = wire::GraphName(graph)}; }
Permission Reading(const auto& query) { return On(query.scope().graph(), Right::kRead); }
Permission ClusterAdmin() { return {.right = Right::kAdmin}; }

Status Erase(Erasures& erasures, const v1::EraseRequest& request, Stop stop, v1::EraseResponse& response) {
  if ((request.has_object() && request.object().empty()) || (request.has_location() && request.location().empty()))
    return Invalid("a key is empty; leave it out to erase whatever the key");
  const EraseQuery query{.object = request.object(),
                         .location = request.location(),
                         .range = {.begin = request.has_from() ? wire::FromWire(request.from()) : kFirstTime,
                                   .end = request.has_to() ? wire::FromWire(request.to()) : kEndOfTime},
                         .objects = {request.objects().begin(), request.objects().end()},
                         .where = {request.where().begin(), request.where().end()},
                         .all_objects = request.all_objects(),
                         .dry_run = request.dry_run()};
  PAST_ASSIGN_OR_RETURN(const Erased erased,
                        erasures.Erase(wire::GraphName(request.graph()), query, request.token(), stop));
  if (erased.edges) response.set_edges(*erased.edges);
  response.set_id(erased.id);
  response.mutable_notes()->Add(erased.notes.begin(), erased.notes.end());
  return OkStatus();
}

Status Replace(Erasures& erasures, const v1::WriteRequest& request, Stop stop, v1::WriteResponse& response) {
  const std::string graph = wire::GraphName(request.graph());
  PAST_RETURN_IF_ERROR(CheckGraphName(graph));
  PAST_ASSIGN_OR_RETURN(const OnBadRow on_bad_row, wire::FromWire(request.on_bad_row()));
  PAST_ASSIGN_OR_RETURN(wire::ReceivedEdges received, wire::EdgesFromWire(request.rows(), request.columns()));
  PAST_ASSIGN_OR_RETURN(const Receipt receipt, erasures.Replace(graph, std::move(received.edges),
                                                                std::move(received.faults), on_bad_row, stop));
  wire::ToWire(receipt, *response.mutable_receipt());
  return wire::CheckNotRefused(receipt, on_bad_row);
}

class PastService final : public SessionService, public wire::QueueTaker {
 public:
  explicit PastService(const ServiceParts& parts)
      : member_(parts.member),
        cluster_(parts.cluster),
        backups_(parts.backups),
        series_(parts.series),
        erasures_(parts.erasures),
        desk_(parts.desk),
        query_bytes_(parts.queries.memory_bytes),
        writes_(parts.ingest, desk_, member_.clock()),
        answers_(cluster_, desk_, member_.clock(), parts.queries),
        entities_(cluster_, member_.clock(), parts.queries.memory_bytes) {}

  grpc::Status Ingest(ServerContext* call,
                      grpc::ServerReaderWriter<v1::IngestResponse, v1::IngestRequest>* stream) override {
    return wire::ToGrpc(writes_.Ingest(
        wire::CallerOf(*call, desk_.guard.strict()), [&](v1::IngestRequest& request) { return stream->Read(&request); },
        [&](const v1::IngestResponse& response) { stream->Write(response); }, wire::StopOf(*call, member_.clock())));
  }

  grpc::Status Write(ServerContext* call, const v1::WriteRequest* request, v1::WriteResponse* response) override {
    if (request->replace()) {
      v1::WriteRequest head;  // For the audit log, which is no place for the rows.
      head.set_graph(request->graph());
      head.set_replace(true);
      return Serve(*call, head, On(request->graph(), Right::kAdmin), Kind::kStream,
                   [&](Stop stop) { return Replace(erasures_, *request, stop, *response); });
    }
    return Serve(*call, *request, On(request->graph(), Right::kWrite), Kind::kStream,
                 [&](Stop stop) { return writes_.Write(*request, stop, *response); });
  }

  grpc::Status PutLocations(ServerContext* call, const v1::PutLocationsRequest* request,
                            v1::PutLocationsResponse* response) override {
    return Serve(*call, *request, On(request->graph(), Right::kWrite), Kind::kBrief,
                 [&](Stop stop) { return entities_.PutLocations(*request, stop, *response); });
  }

  grpc::Status ListLocations(ServerContext* call, const v1::ListLocationsRequest* request,
                             ServerWriter<v1::ListLocationsResponse>* stream) override {
    const auto emit = [&](const v1::ListLocationsResponse& part) { return wire::Written(stream->Write(part)); };
    return Serve(*call, *request, On(request->graph(), Right::kRead), Kind::kBrief,
                 [&](Stop stop) { return entities_.ListLocations(*request, stop, emit); });
  }

  grpc::Status PutObjects(ServerContext* call, const v1::PutObjectsRequest* request,
                          v1::PutObjectsResponse* response) override {
    return Serve(*call, *request, On(request->graph(), Right::kWrite), Kind::kBrief,
                 [&](Stop stop) { return entities_.PutObjects(*request, stop, *response); });
  }

  grpc::Status GetObjects(ServerContext* call, const v1::GetObjectsRequest* request,
                          v1::GetObjectsResponse* response) override {
    return Serve(*call, *request, On(request->graph(), Right::kRead), Kind::kBrief,
                 [&](Stop stop) { return entities_.GetObjects(*request, stop, *response); });
  }

  grpc::Status Trace(ServerContext* call, const v1::TraceRequest* request,
                     ServerWriter<v1::TraceResponse>* stream) override {
    return Stream(*call, *request, *stream);
  }

  grpc::Status Latest(ServerContext* call, const v1::LatestRequest* request,
                      ServerWriter<v1::LatestResponse>* stream) override {
    return Stream(*call, *request, *stream);
  }

  grpc::Status Visits(ServerContext* call, const v1::VisitsRequest* request,
                      ServerWriter<v1::VisitsResponse>* stream) override {
    return Stream(*call, *request, *stream);
  }

  grpc::Status Export(ServerContext* call, const v1::ExportRequest* request,
                      ServerWriter<v1::ExportResponse>* stream) override {
    return Stream(*call, *request, *stream);
  }

  grpc::Status Similar(ServerContext* call, const v1::SimilarRequest* request,
                       ServerWriter<v1::SimilarResponse>* stream) override {
    return Stream(*call, *request, *stream);
  }

  grpc::Status Clones(ServerContext* call, const v1::ClonesRequest* request,
                      ServerWriter<v1::ClonesResponse>* stream) override {
    return Stream(*call, *request, *stream);
  }

  grpc::Status FindObjects(ServerContext* call, const v1::FindObjectsRequest* request,
                           ServerWriter<v1::FindObjectsResponse>* stream) override {
    return Stream(*call, *request, *stream);
  }

  grpc::Status Meetings(ServerContext* call, const v1::MeetingsRequest* request,
                        ServerWriter<v1::MeetingsResponse>* stream) override {
    return Stream(*call, *request, *stream);
  }

  grpc::Status Evidence(ServerContext* call, const v1::EvidenceRequest* request,
                        ServerWriter<v1::EvidenceResponse>* stream) override {
    return Stream(*call, *request, *stream);
  }

  grpc::Status Blame(ServerContext* call, const v1::BlameRequest* request,
                     ServerWriter<v1::BlameResponse>* stream) override {
    return Stream(*call, *request, *stream);
  }

  grpc::Status Watch(ServerContext* call, const v1::WatchRequest* request,
                     ServerWriter<v1::WatchResponse>* stream) override {
    const auto emit = [&,
                       caller = wire::CallerOf(*call, desk_.guard.strict())](const v1::WatchResponse& part) -> Status {
      PAST_RETURN_IF_ERROR(desk_.guard.Admit(caller, {}, "Watch").status());  // The token may have been revoked.
      return wire::Written(stream->Write(part));
    };
    return Serve(*call, *request, Reading(*request), Kind::kQuery,
                 [&](Stop stop) { return worker::Watch(member_, cluster_, query_bytes_, *request, stop, emit); });
  }

  grpc::Status Similarity(ServerContext* call, const v1::SimilarityRequest* request,
                          v1::SimilarityResponse* response) override {
    return Serve(*call, *request, Reading(*request), Kind::kQuery,
                 [&](Stop stop) { return answers_.Run(*request, stop, {}, *response); });
  }

  grpc::Status Stats(ServerContext* call, const v1::StatsRequest* request, v1::StatsResponse* response) override {
    return Serve(*call, *request, Reading(*request), Kind::kQuery,
                 [&](Stop stop) { return answers_.Run(*request, stop, {}, *response); });
  }

  void TakeCalls(grpc::ServerCompletionQueue& queue, const wire::AskForCall& ask) override {
    ServeSessions(*this, queue, ask, member_.clock(), desk_, std::bind_front(&PastService::Dispatch, this));
  }

  grpc::Status CreateGraph(ServerContext* call, const v1::CreateGraphRequest* request,
                           v1::CreateGraphResponse* response) override {
    return SetGraph(*call, *request, &Cluster::CreateGraph, *response->mutable_graph());
  }

  grpc::Status UpdateGraph(ServerContext* call, const v1::UpdateGraphRequest* request,
                           v1::UpdateGraphResponse* response) override {
    return SetGraph(*call, *request, &Cluster::UpdateGraph, *response->mutable_graph());
  }

  grpc::Status DropGraph(ServerContext* call, const v1::DropGraphRequest* request,
                         v1::DropGraphResponse* /*response*/) override {
    return Serve(*call, *request, On(request->graph(), Right::kAdmin), Kind::kBrief, [&](Stop stop) {
      return request->graph().empty() ? Invalid("name the graph to drop") : cluster_.DropGraph(request->graph(), stop);
    });
  }

  grpc::Status ListGraphs(ServerContext* call, const v1::ListGraphsRequest* request,
                          v1::ListGraphsResponse* response) override {
    const auto list = [&](const Principal& principal, Stop stop) -> Status {
      PAST_ASSIGN_OR_RETURN(const std::vector<GraphSettings> graphs, cluster_.ListGraphs(stop));
      for (const GraphSettings& graph : graphs) {
        if (principal.May(Right::kRead, graph.name) || principal.May(Right::kWrite, graph.name))
          wire::ToWire(graph, *response->add_graphs());
      }
      return OkStatus();
    };
    return wire::ToGrpc(desk_.Serve(wire::CallerOf(*call, desk_.guard.strict()), *request, {}, Kind::kBrief,
                                    wire::StopOf(*call, member_.clock()), list));
  }

  grpc::Status Flush(ServerContext* call, const v1::FlushRequest* request, v1::FlushResponse* /*response*/) override {
    const Right right = request->compact() || request->purge() ? Right::kAdmin : Right::kWrite;
    return Serve(*call, *request, On(request->graph(), right), Kind::kBrief, [&](Stop stop) -> Status {
      const std::string graph = wire::GraphName(request->graph());
      // The edges first, since that makes room on a full disk.
      PAST_RETURN_IF_ERROR(cluster_.Flush(graph, request->compact(), request->purge(), stop));
      return request->compact() || request->purge() ? series_.Purge(graph, stop) : OkStatus();
    });
  }

  grpc::Status Erase(ServerContext* call, const v1::EraseRequest* request, v1::EraseResponse* response) override {
    return Serve(*call, *request, On(request->graph(), Right::kAdmin), Kind::kBrief,
                 [&](Stop stop) { return worker::Erase(erasures_, *request, stop, *response); });
  }

  grpc::Status Check(ServerContext* call, const v1::CheckRequest* request, v1::CheckResponse* response) override {
    return Serve(*call, *request, On(request->graph(), Right::kAdmin), Kind::kQuery, [&](Stop stop) {
      return cluster_.Check(wire::GraphName(request->graph()), request->repair(), stop, *response);
    });
  }

  grpc::Status RecoverCluster(ServerContext* call, const v1::RecoverClusterRequest* request,
                              v1::RecoverClusterResponse* /*response*/) override {
    return Serve(*call, *request, {.right = Right::kAdmin, .without_lease = true}, Kind::kBrief,
                 [&](Stop stop) { return cluster_.Recover(stop); });
  }

  grpc::Status GetClusterStatus(ServerContext* call, const v1::GetClusterStatusRequest* request,
                                v1::GetClusterStatusResponse* response) override {
    return Serve(*call, *request, {.right = Right::kMonitor, .without_lease = true}, Kind::kBrief,
                 [&](Stop stop) { return cluster_.GetStatus(stop, *response); });
  }

  grpc::Status Rebalance(ServerContext* call, const v1::RebalanceRequest* request,
                         v1::RebalanceResponse* response) override {
    return Serve(*call, *request, ClusterAdmin(), Kind::kBrief,
                 [&](Stop stop) { return cluster_.Rebalance(stop, *response); });
  }

  grpc::Status Drain(ServerContext* call, const v1::DrainRequest* request, v1::DrainResponse* response) override {
    return Serve(*call, *request, ClusterAdmin(), Kind::kBrief,
                 [&](Stop stop) { return cluster_.Drain(*request, stop, *response); });
  }

  grpc::Status UpgradeCluster(ServerContext* call, const v1::UpgradeClusterRequest* request,
                              v1::UpgradeClusterResponse* response) override {
    return Serve(*call, *request, ClusterAdmin(), Kind::kBrief,
                 [&](Stop stop) { return worker::UpgradeCluster(member_, stop, *response); });
  }

  grpc::Status CreateToken(ServerContext* call, const v1::CreateTokenRequest* request,
                           v1::CreateTokenResponse* response) override {
    response->set_enforced(desk_.guard.strict());
    return Serve(*call, *request, ClusterAdmin(), Kind::kBrief,
                 [&](Stop stop) { return worker::CreateToken(member_, *request, stop, *response); });
  }

  grpc::Status ListTokens(ServerContext* call, const v1::ListTokensRequest* request,
                          v1::ListTokensResponse* response) override {
    return Serve(*call, *request, ClusterAdmin(), Kind::kBrief,
                 [&](Stop stop) { return worker::ListTokens(member_, stop, *response); });
  }

  grpc::Status RevokeToken(ServerContext* call, const v1::RevokeTokenRequest* request,
                           v1::RevokeTokenResponse* /*response*/) override {
    return Serve(*call, *request, ClusterAdmin(), Kind::kBrief,
                 [&](Stop stop) { return worker::RevokeToken(member_, *request, stop); });
  }

  grpc::Status Backup(ServerContext* call, const v1::BackupRequest* request, v1::BackupResponse* response) override {
    return Serve(*call, *request, ClusterAdmin(), Kind::kQuery, [&](Stop stop) {
      Status status = backups_.Back(*request, stop, *response);
      if (status.ok()) desk_.metrics.NoteBackup(response->backup().began().seconds());
      return status;
    });
  }

  grpc::Status ListBackups(ServerContext* call, const v1::ListBackupsRequest* request,
                           v1::ListBackupsResponse* response) override {
    return Serve(*call, *request, ClusterAdmin(), Kind::kQuery,
                 [&](Stop stop) { return backups_.List(*request, stop, *response); });
  }

  grpc::Status Restore(ServerContext* call, const v1::RestoreRequest* request, v1::RestoreResponse* response) override {
    return Serve(*call, *request, ClusterAdmin(), Kind::kQuery,
                 [&](Stop stop) { return backups_.Restore(*request, stop, *response); });
  }

  grpc::Status ListQueries(ServerContext* call, const v1::ListQueriesRequest* request,
                           v1::ListQueriesResponse* response) override {
    return Serve(*call, *request, ClusterAdmin(), Kind::kBrief,
                 [&](Stop stop) { return worker::ListQueries(member_, stop, *response); });
  }

  grpc::Status CancelQuery(ServerContext* call, const v1::CancelQueryRequest* request,
                           v1::CancelQueryResponse* /*response*/) override {
    return Serve(*call, *request, ClusterAdmin(), Kind::kBrief,
                 [&](Stop stop) { return worker::CancelQuery(member_, *request, stop); });
  }

 private:
  grpc::Status Serve(ServerContext& call, const google::protobuf::Message& request, const Permission& need, Kind kind,
                     const std::function<Status(Stop)>& work) {
    return wire::ToGrpc(desk_.Serve(wire::CallerOf(call, desk_.guard.strict()), request, need, kind,
                                    wire::StopOf(call, member_.clock()),
                                    [&](const Principal& /*principal*/, Stop stop) { return work(stop); }));
  }

  template <typename Request, typename Response>
  grpc::Status Stream(ServerContext& call, const Request& request, ServerWriter<Response>& stream) {
    return Serve(call, request, Reading(request), Kind::kQuery, [&](Stop stop) {
      Response last;
      Status status =
          answers_.Run(request, stop, [&](const Response& part) { return wire::Written(stream.Write(part)); }, last);
      if (status.ok()) stream.WriteLast(last, {});
      return status;
    });
  }

  template <typename Request>
  grpc::Status SetGraph(ServerContext& call, const Request& request,
                        StatusOr<GraphSettings> (Cluster::*set)(const GraphChange&, Stop), v1::Graph& out) {
    return Serve(call, request, On(request.graph().name(), Right::kAdmin), Kind::kBrief, [&](Stop stop) -> Status {
      PAST_ASSIGN_OR_RETURN(const GraphChange change, wire::FromWire(request.graph()));
      PAST_ASSIGN_OR_RETURN(const GraphSettings settings, (cluster_.*set)(change, stop));
      wire::ToWire(settings, out);
      return OkStatus();
    });
  }

  Status Dispatch(const wire::Caller& caller, const v1::SessionRequest& request, Stop stop, const SessionWriter& write,
                  v1::SessionResponse& last) {
    using Response = v1::SessionResponse;
    const auto run = [&]<typename Part>(const auto& query, Part* (Response::*field)()) {
      const auto emit = [&](Part&& part) {
        Response response;
        *(response.*field)() = std::move(part);
        return wire::Written(write(response));
      };
      return desk_.Serve(
          caller, query, Reading(query), Kind::kQuery, stop,
          [&](const Principal& /*principal*/, Stop own) { return answers_.Run(query, own, emit, *(last.*field)()); });
    };
    if (request.has_trace()) return run(request.trace(), &Response::mutable_trace);
    if (request.has_latest()) return run(request.latest(), &Response::mutable_latest);
    if (request.has_visits()) return run(request.visits(), &Response::mutable_visits);
    if (request.has_export_edges()) return run(request.export_edges(), &Response::mutable_export_edges);
    if (request.has_similarity()) return run(request.similarity(), &Response::mutable_similarity);
    if (request.has_similar()) return run(request.similar(), &Response::mutable_similar);
    if (request.has_clones()) return run(request.clones(), &Response::mutable_clones);
    if (request.has_stats()) return run(request.stats(), &Response::mutable_stats);
    if (request.has_find_objects()) return run(request.find_objects(), &Response::mutable_find_objects);
    if (request.has_meetings()) return run(request.meetings(), &Response::mutable_meetings);
    if (request.has_evidence()) return run(request.evidence(), &Response::mutable_evidence);
    if (request.has_blame()) return run(request.blame(), &Response::mutable_blame);
    return Invalid("the request holds no query that this server knows");
  }

  Membership& member_;
  Cluster& cluster_;
  Backups& backups_;
  SeriesUpdater& series_;
  Erasures& erasures_;
  Desk& desk_;
  const size_t query_bytes_;
  Writes writes_;
  Answers answers_;
  Entities entities_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakePastService(const ServiceParts& parts) {
  return std::make_unique<PastService>(parts);
}

}  // namespace past::worker
