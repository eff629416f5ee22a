// A message of a stream that Protobuf refuses is an error, and never the stream's end.
#include <grpcpp/grpcpp.h>

#include "client/client.h"
#include "past/v1/roads.grpc.pb.h"
#include "past/v1/service.grpc.pb.h"
#include "support/edges.h"
#include "support/files.h"
#include "support/matchers.h"
#include "wire/rpc_status.h"
#include "wire/server.h"
#include "worker/node.h"

namespace past {
namespace {

constexpr const char* kNotUtf8 = "\xFF";

template <typename Response, typename Request>
grpc::Status AnswerEach(grpc::ServerReaderWriter<Response, Request>& stream, const Response& response) {
  for (Request request; stream.Read(&request);) stream.Write(response);
  return grpc::Status::OK;
}

class Garbler final : public v1::PastService::Service {
 public:
  grpc::Status ListLocations(grpc::ServerContext* /*call*/, const v1::ListLocationsRequest* /*request*/,
                             grpc::ServerWriter<v1::ListLocationsResponse>* stream) override {
    for (const char* key : {"first", kNotUtf8}) {
      v1::ListLocationsResponse part;
      v1::Location& location = *part.add_locations();
      location.set_key(key);
      location.set_lat(1);
      location.set_lon(2);
      stream->Write(part);
    }
    return grpc::Status::OK;
  }

  grpc::Status Session(grpc::ServerContext* /*call*/,
                       grpc::ServerReaderWriter<v1::SessionResponse, v1::SessionRequest>* stream) override {
    v1::SessionResponse response;
    response.mutable_failure()->set_message(kNotUtf8);
    return AnswerEach(*stream, response);
  }

  grpc::Status Ingest(grpc::ServerContext* /*call*/,
                      grpc::ServerReaderWriter<v1::IngestResponse, v1::IngestRequest>* stream) override {
    v1::IngestResponse response;
    response.mutable_failure()->set_message(kNotUtf8);
    return AnswerEach(*stream, response);
  }
};

class RoadGarbler final : public v1::RoadService::Service {
 public:
  grpc::Status ImportRoads(grpc::ServerContext* /*call*/,
                           grpc::ServerReaderWriter<v1::ImportRoadsResponse, v1::ImportRoadsRequest>* stream) override {
    for (v1::ImportRoadsRequest request; stream->Read(&request);) {
    }
    v1::ImportRoadsResponse response;
    response.set_stage(kNotUtf8);
    stream->Write(response);
    return grpc::Status::OK;
  }
};

TEST(Garbled, AnswersFailTheirCalls) {
  Garbler service;
  RoadGarbler roads;
  const std::unique_ptr<wire::RpcServer> server = Must(wire::RpcServer::Start("127.0.0.1:0", {&service, &roads}));
  const std::unique_ptr<Client> client = Must(Client::Connect({.servers = {server->address()}}));
  const auto is_refused = Fails(StatusCode::kDataLoss, "a part of the server's answer is malformed");
  EXPECT_THAT(client->ListLocations("default", [](const auto& /*rows*/) { return OkStatus(); }), is_refused);
  EXPECT_THAT(client->Stats({}), is_refused);
  EXPECT_THAT(client->ImportRoads("default", {}, {}, {}), is_refused);
  const std::unique_ptr<EdgeWriter> writer = client->NewWriter();
  ASSERT_OK(writer->Add({.object = "a", .time = kNewYear, .position = At(0, 0)}));
  EXPECT_THAT(writer->Flush(), is_refused);
}

// Sends both, and gives how the stream ends after one answer.
template <typename Request, typename Response>
Status EndAfter(grpc::ClientReaderWriter<Request, Response>& stream, const Request& sound, const Request& garbled) {
  stream.Write(sound);
  stream.WriteLast(garbled, {});
  size_t answers = 0;
  for (Response response; stream.Read(&response);) ++answers;
  EXPECT_EQ(answers, 1U);
  return wire::FromGrpc(stream.Finish());
}

TEST(Garbled, RequestsFailTheirStreams) {
  const TempDir dir;
  const std::unique_ptr<worker::Node> node =
      Must(worker::Node::Start({.store = {.directory = dir.path()}, .listen = "127.0.0.1:0"}));
  const auto stub = v1::PastService::NewStub(wire::OpenChannel(node->address()));
  const auto is_refused = Fails(StatusCode::kInvalidArgument, "it and those after it were not read");

  v1::IngestRequest batch;
  batch.add_rows()->set_object(kNotUtf8);
  grpc::ClientContext ingest;
  EXPECT_THAT(EndAfter(*stub->Ingest(&ingest), {}, batch), is_refused);

  v1::SessionRequest query;
  query.mutable_trace()->set_object(kNotUtf8);
  grpc::ClientContext session;
  EXPECT_THAT(EndAfter(*stub->Session(&session), {}, query), is_refused);
}

}  // namespace
}  // namespace past
