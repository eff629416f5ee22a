// The API as a client in any language sees it: plain messages, and gRPC's default limits.
#include <google/protobuf/text_format.h>
#include <grpc/health/v1/health.grpc.pb.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/client_unary_call.h>

#include "past/v1/service.grpc.pb.h"
#include "system/deployment.h"
#include "wire/rpc_status.h"
#include "wire/server.h"

namespace past {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Stub = v1::PastService::Stub;

template <typename Message>
Message Parse(const std::string& text) {
  Message message;
  if (!google::protobuf::TextFormat::ParseFromString(text, &message)) FailWith(Invalid("cannot parse {}", text));
  return message;
}

class GrpcTest : public testing::Test {
 protected:
  static std::shared_ptr<grpc::Channel> Open(const std::string& address) {
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
  }

  template <typename Request, typename Response>
  StatusOr<std::string> Unary(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                              const std::string& text) {
    grpc::ClientContext context;
    Response response;
    PAST_RETURN_IF_ERROR(wire::FromGrpc((*stub.*method)(&context, Parse<Request>(text), &response)));
    return response.ShortDebugString();
  }

  template <typename Request, typename Response>
  StatusOr<std::vector<Response>> Stream(
      std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(grpc::ClientContext*, const Request&),
      const std::string& text) {
    grpc::ClientContext context;
    const auto reader = (*stub.*method)(&context, Parse<Request>(text));
    std::vector<Response> parts;
    for (Response part; reader->Read(&part);) parts.push_back(part);
    PAST_RETURN_IF_ERROR(wire::FromGrpc(reader->Finish()));
    return parts;
  }

  // One message each way, as bytes.
  StatusOr<std::string> Raw(const std::string& method, const std::string& bytes) {
    grpc::ClientContext context;
    const grpc::Slice slice(bytes);
    grpc::ByteBuffer response;
    PAST_RETURN_IF_ERROR(wire::FromGrpc(
        grpc::internal::BlockingUnaryCall(channel.get(), {method.c_str(), grpc::internal::RpcMethod::NORMAL_RPC},
                                          &context, grpc::ByteBuffer(&slice, 1), &response)));
    grpc::Slice whole;
    PAST_RETURN_IF_ERROR(wire::FromGrpc(response.DumpToSingleSlice(&whole)));
    return std::string(whole.begin(), whole.end());
  }

  Deployment past;
  std::shared_ptr<grpc::Channel> channel = Open(past.address());
  std::unique_ptr<Stub> stub = v1::PastService::NewStub(channel);
};

TEST_F(GrpcTest, EveryQueryAnswersInPlainColumns) {
  ASSERT_OK(Unary(&Stub::PutLocations, "locations { key: 'cam' lat: 0 lon: 10 }"));
  EXPECT_EQ(
      Must(Unary(
          &Stub::Write,
          R"(rows { object: ' a ' time { seconds: 1 nanos: 1999 } location: 'cam' properties { key: 'n' value { integer: 3 } } })")),
      "receipt { accepted: 1 }");
  ASSERT_OK(Unary(
      &Stub::Write,
      R"(columns { objects: ['a', 'b'] times_us: [2000001, 5] locations: ['', 'cam'] lats: [0, nan] lons: [11.00000004, 0] has_position: [true, false] })"));
  const auto only = [](const auto& parts) { return Must(parts).at(0).ShortDebugString(); };

  EXPECT_EQ(
      only(Stream(&Stub::Trace, "object: 'a'")),
      R"(part { edges { objects: "a" objects: "a" times_us: 1000001 times_us: 2000001 locations: "cam" locations: "geo:0,11" lats: 0 lats: 0 lons: 10 lons: 11 } })");
  EXPECT_THAT(only(Stream(&Stub::Latest, "objects: 'a' scope { to { seconds: 1 nanos: 1001 } }")),
              HasSubstr("times_us: 1000001 locations"));
  EXPECT_THAT(only(Stream(&Stub::Visits, "near { lat: 0 lon: 10.001 }")),
              HasSubstr(R"(objects: "b" objects: "a" times_us)"));
  EXPECT_THAT(only(Stream(&Stub::Export, "")), HasSubstr(R"(properties { values { key: "n" value { integer: 3 } } })"));
  EXPECT_EQ(only(Stream(&Stub::Similar, "object: 'a'")), R"(objects: "b" similarities: 1 places: 1 days: 1)");
  EXPECT_THAT(only(Stream(&Stub::Clones, "")), HasSubstr("distances_m: 111195.08"));
  EXPECT_EQ(Must(Unary(&Stub::Similarity, "object: 'a' other: 'b' within { distance_m: 200000 }")), "similarity: 2");
  EXPECT_THAT(Must(Unary(&Stub::Stats, "")), HasSubstr("edges: 3 objects: 2 locations: 2 bytes: "));
  EXPECT_EQ(only(Stream(&Stub::Trace, "object: 'nobody'")), "");
}

TEST_F(GrpcTest, ALatitudeThatIsOutOfRangeNotANumberOrAbsentIsRefusedByRowAndField) {
  const std::string good = "rows { object: 'a' time {} lat: 0 lon: 0 } ";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {good + "rows { object: 'a' time {} lat: 91 lon: 0 }", "row 1: lat is 91, which is outside -90..90"},
      {good + "rows { object: 'a' time {} lat: nan lon: 0 }", "row 1: lat is not a number"},
      {good + "rows { object: 'a' time {} location: 'x' lon: 5 }", "row 1: lat is absent"},
      {good + "rows { object: 'a' time {} lat: 5 lon: inf }", "row 1: lon is inf"},
      {good + "rows { object: 'a' lat: 5 lon: 5 }", "row 1: time is absent"},
      {good + "rows { object: 'a' time { seconds: 9223372036854775807 } lat: 5 lon: 5 }", "row 1: time is outside"},
      {"columns { objects: ['a', 'b'] times_us: [1, 2] lats: [1] lons: [1, 2] }", "row 1: lats is absent"},
      {"columns { objects: ['a'] times_us: [1] lons: [1] }", "row 0: lats is absent"},
      {"columns { objects: ['a'] times_us: [1] lats: [-91] lons: [0] }", "row 0: lat is -91"},
      {"columns { packed: 'no frame at all' }", "packed edges cannot be read"},
      {good + "columns { objects: ['a'] }", "in one form"},
      {good + "on_bad_row: 7", "on_bad_row"}};
  for (const auto& [request, message] : cases)
    EXPECT_THAT(Unary(&Stub::Write, request), Fails(StatusCode::kInvalidArgument, message));
  EXPECT_THAT(Unary(&Stub::PutLocations, "locations { key: 'x' lon: 5 }"),
              Fails(StatusCode::kInvalidArgument, "row 0: lat is absent"));
  EXPECT_EQ(past.ask().Stats().edges, 0U);
  EXPECT_EQ(Must(Unary(&Stub::Write, good)), "receipt { accepted: 1 }");
}

TEST_F(GrpcTest, AStreamAnswersEachBatchByItsTagAndOutlivesBadOnes) {
  const std::string rows = "rows { object: 'a' time {} lat: 1 lon: 1 } rows { object: 'b' time {} lat: 91 lon: 1 }";
  grpc::ClientContext context;
  const auto stream = stub->Ingest(&context);
  for (const std::string& text :
       {"tag: 50 " + rows, "tag: 7 on_bad_row: ON_BAD_ROW_SKIP " + rows, std::string("tag: 8 graph: '?'"),
        std::string("tag: 9 rows { object: 'c' time {} lat: 1 lon: 1 }")}) {
    ASSERT_TRUE(stream->Write(Parse<v1::IngestRequest>(text)));
  }
  stream->WritesDone();
  std::map<uint64_t, std::tuple<int, uint64_t, int>> answers;
  for (v1::IngestResponse response; stream->Read(&response);) {
    answers[response.tag()] = {response.failure().code(), response.receipt().accepted(),
                               response.receipt().rejections_size()};
  }
  ASSERT_OK(wire::FromGrpc(stream->Finish()));
  constexpr int kInvalidCode = grpc::StatusCode::INVALID_ARGUMENT;
  EXPECT_EQ(answers,
            (decltype(answers){{50, {kInvalidCode, 0, 1}}, {7, {0, 1, 1}}, {8, {kInvalidCode, 0, 0}}, {9, {0, 1, 0}}}));
  EXPECT_THAT(past.ask().Export(), ElementsAre(Edge{"a", 0, "geo:1,1", At(1, 1)}, Edge{"c", 0, "geo:1,1", At(1, 1)}));
}

TEST_F(GrpcTest, AMalformedQueryIsRefused) {
  past.Write({});
  const auto invalid = [](const char* text) { return Fails(StatusCode::kInvalidArgument, text); };
  EXPECT_THAT(Stream(&Stub::Trace, ""), invalid("the object is empty"));
  EXPECT_THAT(Stream(&Stub::Trace, "object: 'a' plan: PLAN_KEY_AND_SPACE"), invalid("no plan key+space"));
  EXPECT_THAT(Stream(&Stub::Trace, "object: 'a' plan: 9"), invalid("plan 9"));
  EXPECT_THAT(Stream(&Stub::Trace, "object: 'a' scope { from { seconds: 2 } to { seconds: 1 } }"),
              invalid("ends before it begins"));
  EXPECT_THAT(Stream(&Stub::Visits, ""), invalid("either a location or a position"));
  EXPECT_THAT(Stream(&Stub::Visits, "near { lon: 1 }"), invalid("lat is absent"));
  EXPECT_THAT(Stream(&Stub::Visits, "near { lat: 1 lon: 1 radius_m: -1 }"), invalid("radius"));
  EXPECT_THAT(Stream(&Stub::Similar, "object: 'a' within { distance_m: nan }"), invalid("distance"));
  EXPECT_THAT(Stream(&Stub::Similar, "object: 'a' within { time { seconds: -1 } }"), invalid("time"));
  EXPECT_THAT(Stream(&Stub::Clones, "speed_mps: inf"), invalid("speed"));
  EXPECT_THAT(Stream(&Stub::Clones, "scope { graph: 'other' }"), Fails(StatusCode::kNotFound, "no graph 'other'"));
}

TEST_F(GrpcTest, GarbageAndOversizedRequestsHarmNothing) {
  past.Write({{"a", kNewYear, "x", At(1, 1)}});
  EXPECT_FALSE(Raw("/past.v1.PastService/Write", "\xff\xff\xff\xff").ok());
  EXPECT_THAT(Raw("/past.v1.PastService/Write", std::string(65 << 20, 'x')),
              Fails(StatusCode::kResourceExhausted, "67108864"));
  EXPECT_EQ(past.ask().Stats().edges, 1U);
}

TEST_F(GrpcTest, ATraceOfAMillionEdgesReachesAClientWithDefaultLimits) {
  constexpr size_t kEdges = 1'000'000;
  EdgeBatch batch = BatchOf({{"a long key for an object that is seen often", 0, "", At(1, 1)}});
  batch.objects.resize(kEdges, batch.objects[0]);
  batch.positions.resize(kEdges, At(1, 1));
  for (size_t i = 1; i < kEdges; ++i) batch.times.push_back(static_cast<Micros>(i));
  ASSERT_OK(past.client().Write(past.graph, batch));
  Micros next = 0;
  for (const v1::TraceResponse& response :
       Must(Stream(&Stub::Trace, "object: 'a long key for an object that is seen often'"))) {
    for (const Micros time : response.part().edges().times_us()) ASSERT_EQ(time, next++);
  }
  EXPECT_EQ(next, kEdges);
}

TEST_F(GrpcTest, HealthAndReflectionAreServed) {
  grpc::health::v1::HealthCheckResponse health;
  ASSERT_TRUE(health.ParseFromString(Must(Raw("/grpc.health.v1.Health/Check", ""))));
  EXPECT_EQ(health.status(), grpc::health::v1::HealthCheckResponse::SERVING);

  // Field 4 of the request is file_containing_symbol.
  const auto describe = [&](const std::string& symbol) {
    return Must(Raw("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
                    std::string{'\x22', static_cast<char>(symbol.size())} + symbol));
  };
  EXPECT_THAT(describe("past.v1.PastService"), HasSubstr("IngestRequest"));
  EXPECT_THAT(describe("grpc.health.v1.Health"), HasSubstr("HealthCheckRequest"));
}

TEST_F(GrpcTest, AWatcherOfHealthIsToldWhenTheServerStops) {
  using Response = grpc::health::v1::HealthCheckResponse;
  const auto health = grpc::health::v1::Health::NewStub(Open(past.address()));
  grpc::health::v1::HealthCheckRequest request;
  Response response;
  request.set_service("no.such.Service");
  grpc::ClientContext checking;
  EXPECT_EQ(health->Check(&checking, request, &response).error_code(), grpc::StatusCode::NOT_FOUND);

  request.set_service("past.v1.PastService");
  grpc::ClientContext watching;
  const auto news = health->Watch(&watching, request);
  ASSERT_TRUE(news->Read(&response));
  EXPECT_EQ(response.status(), Response::SERVING);
  past.Stop(/*cleanly=*/true);
  ASSERT_TRUE(news->Read(&response));
  EXPECT_EQ(response.status(), Response::NOT_SERVING);
}

// It asks for its first call only once the server has begun to stop.
class LateTaker final : public v1::PastService::Service, public wire::QueueTaker {
 public:
  void TakeCalls(grpc::ServerCompletionQueue& /*queue*/, const wire::AskForCall& ask) override {
    while (ask([] {})) std::this_thread::yield();
    ask([this] { has_asked = true; });
    has_tried = true;
  }

  bool has_tried = false;
  bool has_asked = false;
};

TEST(RpcServer, AsksForNoCallOnceItIsStopping) {
  LateTaker taker;
  Must(wire::RpcServer::Start("", {&taker}))->Stop(Duration::zero());
  ASSERT_TRUE(taker.has_tried);
  EXPECT_FALSE(taker.has_asked);
}

}  // namespace
}  // namespace past
