// Each limit refuses quickly and names itself.
#include <grpcpp/grpcpp.h>

#include "past/v1/service.grpc.pb.h"
#include "support/waiting.h"
#include "system/deployment.h"
#include "system/stream.h"
#include "wire/rpc_status.h"

namespace past {
namespace {

// Calls that stay open on one connection.
class Greedy {
 public:
  explicit Greedy(const std::string& address) : stub_(v1::PastService::NewStub(wire::OpenChannel(address))) {}
  ~Greedy() {
    for (grpc::ClientContext& context : contexts_) context.TryCancel();
  }

  Status OpenStream() {
    auto& stream = *streams_.emplace_back(stub_->Ingest(&contexts_.emplace_back()));
    v1::IngestResponse response;
    return stream.Write({}) && stream.Read(&response) ? OkStatus() : wire::FromGrpc(stream.Finish());
  }

  // The answer is far more than gRPC buffers, and is not read on.
  Status BeginExport() {
    auto& stream = *exports_.emplace_back(stub_->Export(&contexts_.emplace_back(), {}));
    v1::ExportResponse response;
    return stream.Read(&response) ? OkStatus() : wire::FromGrpc(stream.Finish());
  }

 private:
  std::unique_ptr<v1::PastService::Stub> stub_;
  std::deque<grpc::ClientContext> contexts_;
  std::vector<std::unique_ptr<grpc::ClientReaderWriter<v1::IngestRequest, v1::IngestResponse>>> streams_;
  std::vector<std::unique_ptr<grpc::ClientReader<v1::ExportResponse>>> exports_;
};

void ExpectFairLimit(Deployment& past, Status (Greedy::*take)(), const std::string& what) {
  std::deque<Greedy> clients;
  for (int client = 0; client < 4; ++client) {
    Greedy& greedy = clients.emplace_back(past.address());
    for (int i = 0; i < 2; ++i) EXPECT_OK((greedy.*take)());
    EXPECT_THAT((greedy.*take)(), Fails(StatusCode::kResourceExhausted,
                                        (client < 3 ? "one connection may have 2 " : "limit of 8 ") + what));
  }
  EXPECT_THAT(past.client().Stats({}), Fails(StatusCode::kResourceExhausted, "limit of 8 " + what));
  clients.pop_front();
  EXPECT_TRUE(Eventually([&] { return past.client().Stats({}).ok(); }));
}

TEST(Limits, OnStreamsLeaveRoomForOtherClients) {
  Deployment past({.limits = {.streams = 8}});
  ExpectFairLimit(past, &Greedy::OpenStream, "streams");
}

TEST(Limits, OnQueriesLeaveRoomForOtherClients) {
  Deployment past({.limits = {.queries = 8}});
  std::vector<Edge> edges = Stream(0, 1000);
  for (Edge& edge : edges) edge.properties = {{"note", std::string(30'000, 'x')}};
  past.Write(edges);
  ExpectFairLimit(past, &Greedy::BeginExport, "queries");
}

TEST(Limits, OnKeysPropertiesAndBatchesAreNamed) {
  Deployment past;
  const auto write = [&](const EdgeBatch& batch) { return past.client().Write(past.graph, batch); };
  EXPECT_OK(write(BatchOf({{std::string(4096, 'k'), kNewYear, "x", At(1, 1)}})));
  EXPECT_THAT(write(BatchOf({{std::string(4097, 'k'), kNewYear, "x", At(1, 1)}})),
              Fails(StatusCode::kInvalidArgument, "4096"));
  EXPECT_THAT(write(BatchOf({{"a", kNewYear, "x", At(1, 1), {{"note", std::string(2 << 20, 'x')}}}})),
              Fails(StatusCode::kInvalidArgument, "limit"));
  EdgeBatch many;
  many.objects.assign((1 << 20) + 1, InlineKey("a"));
  many.times.assign(many.objects.size(), kNewYear);
  EXPECT_THAT(write(many), Fails(StatusCode::kInvalidArgument, "the limit is 1048576"));
}

}  // namespace
}  // namespace past
