#include "worker/service.h"

#include "past/v1/service.grpc.pb.h"
#include "wire/rpc_status.h"
#include "wire/server.h"
#include "wire/types.h"
#include "worker/answers.h"
#include "worker/entities.h"
#include "worker/sessions.h"
#include "worker/writes.h"

namespace past {
namespace {

using grpc::ServerContext;
using grpc::ServerWriter;

Status Written(bool written) { return written ? OkStatus() : Error(StatusCode::kCancelled, "the client has gone"); }

Status Reply(const StatusOr<GraphSettings>& settings, v1::Graph& out) {
  if (settings.ok()) ToWire(*settings, out);
  return settings.status();
}

class PastService final : public SessionService, public QueueTaker {
 public:
  PastService(Cluster& cluster, IngestStore& ingest, const Clock& clock, Limits limits, size_t query_bytes)
      : cluster_(cluster),
        ingest_(ingest),
        clock_(clock),
        streams_("streams and writes", limits.streams),
        queries_("queries", limits.queries),
        answers_(cluster, clock, queries_, query_bytes),
        entities_(cluster, clock, query_bytes) {}

  grpc::Status Ingest(ServerContext* call,
                      grpc::ServerReaderWriter<v1::IngestResponse, v1::IngestRequest>* stream) override {
    return Through(streams_, *call, [&](const StopSignal& stop) {
      return ServeIngest(
          ingest_, [&](v1::IngestRequest& request) { return stream->Read(&request); },
          [&](const v1::IngestResponse& response) { stream->Write(response); }, stop);
    });
  }

  grpc::Status Write(ServerContext* call, const v1::WriteRequest* request, v1::WriteResponse* response) override {
    return Through(streams_, *call,
                   [&](const StopSignal& stop) { return ServeWrite(ingest_, *request, stop, *response); });
  }

  grpc::Status PutLocations(ServerContext* call, const v1::PutLocationsRequest* request,
                            v1::PutLocationsResponse* response) override {
    return ToGrpc(entities_.PutLocations(*request, StopOf(*call), *response));
  }

  grpc::Status ListLocations(ServerContext* call, const v1::ListLocationsRequest* request,
                             ServerWriter<v1::ListLocationsResponse>* stream) override {
    return ToGrpc(entities_.ListLocations(
        *request, StopOf(*call), [&](const v1::ListLocationsResponse& part) { return Written(stream->Write(part)); }));
  }

  grpc::Status PutObjects(ServerContext* call, const v1::PutObjectsRequest* request,
                          v1::PutObjectsResponse* response) override {
    return ToGrpc(entities_.PutObjects(*request, StopOf(*call), *response));
  }

  grpc::Status GetObjects(ServerContext* call, const v1::GetObjectsRequest* request,
                          v1::GetObjectsResponse* response) override {
    return ToGrpc(entities_.GetObjects(*request, StopOf(*call), *response));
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

  grpc::Status Similarity(ServerContext* call, const v1::SimilarityRequest* request,
                          v1::SimilarityResponse* response) override {
    return Through(queries_, *call,
                   [&](const StopSignal& stop) { return answers_.Run(*request, stop, {}, *response); });
  }

  grpc::Status Stats(ServerContext* call, const v1::StatsRequest* request, v1::StatsResponse* response) override {
    return Through(queries_, *call,
                   [&](const StopSignal& stop) { return answers_.Run(*request, stop, {}, *response); });
  }

  void TakeCalls(grpc::ServerCompletionQueue& queue) override {
    ServeSessions(*this, queue, clock_, streams_, std::bind_front(&PastService::Dispatch, this));
  }

  grpc::Status CreateGraph(ServerContext* call, const v1::CreateGraphRequest* request,
                           v1::CreateGraphResponse* response) override {
    const StatusOr<GraphChange> change = FromWire(request->graph());
    return ToGrpc(change.ok() ? Reply(cluster_.CreateGraph(*change, StopOf(*call)), *response->mutable_graph())
                              : change.status());
  }

  grpc::Status UpdateGraph(ServerContext* call, const v1::UpdateGraphRequest* request,
                           v1::UpdateGraphResponse* response) override {
    const StatusOr<GraphChange> change = FromWire(request->graph());
    return ToGrpc(change.ok() ? Reply(cluster_.UpdateGraph(*change, StopOf(*call)), *response->mutable_graph())
                              : change.status());
  }

  grpc::Status DropGraph(ServerContext* call, const v1::DropGraphRequest* request,
                         v1::DropGraphResponse* /*response*/) override {
    return ToGrpc(request->graph().empty() ? Invalid("name the graph to drop")
                                           : cluster_.DropGraph(request->graph(), StopOf(*call)));
  }

  grpc::Status ListGraphs(ServerContext* call, const v1::ListGraphsRequest* /*request*/,
                          v1::ListGraphsResponse* response) override {
    const StatusOr<std::vector<GraphSettings>> graphs = cluster_.ListGraphs(StopOf(*call));
    if (!graphs.ok()) return ToGrpc(graphs.status());
    for (const GraphSettings& settings : *graphs) ToWire(settings, *response->add_graphs());
    return grpc::Status::OK;
  }

  grpc::Status Flush(ServerContext* call, const v1::FlushRequest* request, v1::FlushResponse* /*response*/) override {
    return ToGrpc(cluster_.Flush(GraphName(request->graph()), request->compact(), request->purge(), StopOf(*call)));
  }

  grpc::Status Erase(ServerContext* call, const v1::EraseRequest* request, v1::EraseResponse* /*response*/) override {
    if ((request->has_object() && request->object().empty()) ||
        (request->has_location() && request->location().empty()))
      return ToGrpc(Invalid("a key is empty; leave it out to erase whatever the key"));
    const EraseQuery query{.object = request->object(),
                           .location = request->location(),
                           .range = {.begin = request->has_from() ? FromWire(request->from()) : kFirstTime,
                                     .end = request->has_to() ? FromWire(request->to()) : kEndOfTime}};
    return ToGrpc(cluster_.Erase(GraphName(request->graph()), query, request->token(), StopOf(*call)));
  }

  grpc::Status Check(ServerContext* call, const v1::CheckRequest* request, v1::CheckResponse* response) override {
    return Through(queries_, *call, [&](const StopSignal& stop) {
      return cluster_.Check(GraphName(request->graph()), request->repair(), stop, *response);
    });
  }

  grpc::Status RecoverCluster(ServerContext* call, const v1::RecoverClusterRequest* /*request*/,
                              v1::RecoverClusterResponse* /*response*/) override {
    return ToGrpc(cluster_.Recover(StopOf(*call)));
  }

  grpc::Status GetClusterStatus(ServerContext* call, const v1::GetClusterStatusRequest* /*request*/,
                                v1::GetClusterStatusResponse* response) override {
    return ToGrpc(cluster_.GetStatus(StopOf(*call), *response));
  }

  grpc::Status Rebalance(ServerContext* call, const v1::RebalanceRequest* /*request*/,
                         v1::RebalanceResponse* response) override {
    return ToGrpc(cluster_.Rebalance(StopOf(*call), *response));
  }

  grpc::Status Drain(ServerContext* call, const v1::DrainRequest* request, v1::DrainResponse* response) override {
    return ToGrpc(cluster_.Drain(*request, StopOf(*call), *response));
  }

 private:
  StopSignal StopOf(ServerContext& call) const { return past::StopOf(call, clock_); }

  template <typename Request, typename Response>
  grpc::Status Stream(ServerContext& call, const Request& request, ServerWriter<Response>& stream) {
    return Through(queries_, call, [&](const StopSignal& stop) {
      Response last;
      Status status =
          answers_.Run(request, stop, [&](const Response& part) { return Written(stream.Write(part)); }, last);
      if (status.ok()) stream.WriteLast(last, {});
      return status;
    });
  }

  grpc::Status Through(Gate& gate, ServerContext& call, const std::function<Status(const StopSignal&)>& work) const {
    const StatusOr<Gate::Pass> pass = gate.Enter(call.peer());
    return ToGrpc(pass.ok() ? work(StopOf(call)) : pass.status());
  }

  Status Dispatch(const std::string& client, const v1::SessionRequest& request, const StopSignal& stop,
                  const SessionWriter& write, v1::SessionResponse& last) {
    PAST_ASSIGN_OR_RETURN(const Gate::Pass pass, queries_.Enter(client));
    using Response = v1::SessionResponse;
    const auto run = [&]<typename Part>(const auto& query, Part* (Response::*field)()) {
      const auto emit = [&](Part&& part) {
        Response response;
        *(response.*field)() = std::move(part);
        return Written(write(response));
      };
      return answers_.Run(query, stop, emit, *(last.*field)());
    };
    if (request.has_trace()) return run(request.trace(), &Response::mutable_trace);
    if (request.has_latest()) return run(request.latest(), &Response::mutable_latest);
    if (request.has_visits()) return run(request.visits(), &Response::mutable_visits);
    if (request.has_export_edges()) return run(request.export_edges(), &Response::mutable_export_edges);
    if (request.has_similarity()) return run(request.similarity(), &Response::mutable_similarity);
    if (request.has_similar()) return run(request.similar(), &Response::mutable_similar);
    if (request.has_clones()) return run(request.clones(), &Response::mutable_clones);
    if (request.has_stats()) return run(request.stats(), &Response::mutable_stats);
    return Invalid("the request holds no query that this server knows");
  }

  Cluster& cluster_;
  IngestStore& ingest_;
  const Clock& clock_;
  Gate streams_;
  Gate queries_;
  Answers answers_;
  Entities entities_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakePastService(Cluster& cluster, IngestStore& ingest, const Clock& clock, Limits limits,
                                               size_t query_bytes) {
  return std::make_unique<PastService>(cluster, ingest, clock, limits, query_bytes);
}

}  // namespace past
