// A caller without a good token is refused before its request is read.
#include <grpcpp/grpcpp.h>
#include <grpcpp/support/sync_stream.h>

#include "grpc/health/v1/health.pb.h"
#include "http/console.h"
#include "security/certificates.h"
#include "security/secrets.h"
#include "support/process.h"
#include "system/deployment.h"
#include "wire/tls.h"

namespace past {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

constexpr size_t kLargeBytes = size_t{60} << 20;

// Without a request, it sends only the headers and leaves the call open.
Status CallRaw(const std::shared_ptr<grpc::Channel>& channel, const std::string& path,
               const std::optional<std::string>& request = {}) {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(20));
  const std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>> stream(
      grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer, grpc::ByteBuffer>::Create(
          channel.get(), {path.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING}, &context));
  if (request) {
    const grpc::Slice bytes(*request);
    stream->WriteLast(grpc::ByteBuffer(&bytes, 1), {});
  }
  for (grpc::ByteBuffer response; stream->Read(&response);) {
  }
  const grpc::Status status = stream->Finish();
  return {static_cast<StatusCode>(status.error_code()), status.error_message()};
}

std::vector<std::string> PathsOf(const std::string& name) {
  const auto* service = google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(name);
  std::vector<std::string> paths;
  paths.reserve(static_cast<size_t>(service->method_count()));
  for (int i = 0; i < service->method_count(); ++i)
    paths.push_back(fmt::format("/{}/{}", name, service->method(i)->name()));
  EXPECT_FALSE(paths.empty()) << name;
  return paths;
}

class Strangers : public testing::Test {
 protected:
  std::shared_ptr<grpc::Channel> Dial(const std::string& address, const std::string& secret = {}) const {
    return wire::DialerWith({.ca = tls.ca}, secret)(address);
  }

  HttpAnswer Fetch(const std::string& path, const Words& options) const {
    return HttpGet("https://" + past.node().http()->address() + path, Words{"--cacert", tls.ca} + options);
  }

  TempDir dir;
  TlsFiles tls = Must(security::IssueCertificate(dir / "tls", {"127.0.0.1"}, kDay));
  Deployment past{
      {.tls = tls,
       .http = "127.0.0.1:0",
       .audit_log = dir / "audit",
       .more_routes = std::bind_front(http::ConsoleRoutes, http::ConsoleOptions{.scratch_directory = dir.path()})},
      1};
};

TEST_F(Strangers, EveryCallIsRefusedByItsHeadersAlone) {
  for (const std::string& secret : {std::string(), Must(security::NewSecret())}) {
    const auto worker = Dial(past.address(), secret);
    for (const std::string service : {"past.v1.PastService", "past.v1.NetworkService", "past.v1.RoadService",
                                      "past.v1.TrafficService", "past.v1.RuleService"}) {
      for (const std::string& path : PathsOf(service)) {
        ASSERT_THAT(CallRaw(worker, path),
                    Fails(StatusCode::kUnauthenticated, secret.empty() ? "wants a token" : "is unknown here"))
            << path;
      }
    }
    for (const std::string& path : PathsOf("past.cluster.v1.PeerService"))
      ASSERT_THAT(CallRaw(worker, path), Fails(StatusCode::kPermissionDenied, "only for the nodes")) << path;
    const auto coordinator = Dial(past.options().join[0], secret);
    for (const std::string& path : PathsOf("past.cluster.v1.CoordinatorService"))
      ASSERT_THAT(CallRaw(coordinator, path), Fails(StatusCode::kPermissionDenied, "only for the nodes")) << path;
  }
}

TEST_F(Strangers, ARefusalIsLoggedAndCountedOnce) {
  EXPECT_THAT(CallRaw(Dial(past.address()), "/past.v1.PastService/Write", std::string(kLargeBytes, '\xFF')),
              Fails(StatusCode::kUnauthenticated, "wants a token"));
  const std::string log = ReadFile(dir / "audit");
  EXPECT_THAT(log, ContainsRegex(R"("who":"","client":"ipv4:127.0.0.1:[0-9]+","call":"Write",.*"allowed":false)"));
  EXPECT_EQ(std::ranges::count(log, '\n'), 1);
  const std::string secret = Must(past.client().CreateToken({.name = "watcher", .rights = {.monitor = true}})).secret;
  EXPECT_THAT(Fetch("/metrics", {"--header", "Authorization: Bearer " + secret}).body,
              HasSubstr("past_requests_total{call=\"Write\",code=\"UNAUTHENTICATED\"} 1\n"));
}

TEST_F(Strangers, HealthAndReflectionTakeNoLargeRequest) {
  grpc::health::v1::HealthCheckRequest large;
  large.set_service(std::string(kLargeBytes, 'x'));
  for (const std::string& address : {past.address(), past.options().join[0]}) {
    const auto channel = Dial(address);
    for (const std::string path :
         {"/grpc.health.v1.Health/Check", "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"}) {
      EXPECT_THAT(CallRaw(channel, path, large.SerializeAsString()), Fails(StatusCode::kResourceExhausted, "1 MiB"))
          << path;
      EXPECT_OK(CallRaw(channel, path, ""));
    }
  }
}

TEST_F(Strangers, AnUploadOverHttpIsRefusedUnread) {
  const std::string file = "@" + dir.Write("large", std::string(kLargeBytes, 'x'));
  const auto upload = [&](const std::string& header) {
    const Outcome outcome =
        Process({"curl", "--silent", "--noproxy", "*", "--cacert", tls.ca, "--header", header, "--data-binary", file,
                 "--output", "/dev/null", "--write-out", "%{http_code} %{size_upload}",
                 "https://" + past.node().http()->address() + "/api/v1/load"})
            .Wait();
    return std::pair(std::stoi(outcome.out), std::stoull(outcome.out.substr(4)));
  };
  using testing::Lt;
  using testing::Pair;
  EXPECT_THAT(upload("Authorization: Bearer nonsense"), Pair(401, Lt(kLargeBytes / 2)));
  EXPECT_THAT(upload("Sec-Fetch-Site: cross-site"), Pair(403, Lt(kLargeBytes / 2)));

  // A sender with a token may finish, since some clients read no answer before that.
  const std::string secret = Must(past.client().CreateToken({.name = "reader", .rights = {.read = {"*"}}})).secret;
  EXPECT_THAT(upload("Authorization: Bearer " + secret), Pair(403, kLargeBytes));
}

}  // namespace
}  // namespace past
