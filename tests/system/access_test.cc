// Certificates, tokens and the audit log, against every call and route that there is.
#include <grpcpp/grpcpp.h>
#include <grpcpp/support/sync_stream.h>

#include "http/console.h"
#include "past/v1/service.grpc.pb.h"
#include "security/certificates.h"
#include "security/secrets.h"
#include "support/process.h"
#include "support/waiting.h"
#include "system/deployment.h"
#include "system/stream.h"
#include "wire/tls.h"

namespace past {
namespace {

namespace fs = std::filesystem;
using google::protobuf::MethodDescriptor;
using testing::AllOf;
using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;
using testing::Not;
using Names = std::set<std::string>;

// Of every .proto file of ours.
std::vector<const MethodDescriptor*> AllMethods() {
  std::vector<const MethodDescriptor*> methods;
  for (const auto& entry : fs::recursive_directory_iterator(InCheckout("proto/past"))) {
    if (!entry.is_regular_file()) continue;
    const auto* file =
        google::protobuf::DescriptorPool::generated_pool()->FindFileByName(fs::relative(entry, InCheckout("proto")));
    if (!file) throw std::runtime_error(entry.path().string() + " is not in this program");
    for (int i = 0; i < file->service_count(); ++i) {
      for (int j = 0; j < file->service(i)->method_count(); ++j) methods.push_back(file->service(i)->method(j));
    }
  }
  return methods;
}

// With one request. The failure of a request within a stream counts as that of the call.
Status CallWith(const std::shared_ptr<grpc::Channel>& channel, const std::string& path, const std::string& request) {
  grpc::ClientContext context;
  const std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>> stream(
      grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer, grpc::ByteBuffer>::Create(
          channel.get(), {path.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING}, &context));
  const grpc::Slice bytes(request);
  stream->WriteLast(grpc::ByteBuffer(&bytes, 1), {});
  std::string last;
  for (grpc::ByteBuffer response; stream->Read(&response);) {
    if (grpc::Slice whole; response.DumpToSingleSlice(&whole).ok()) last.assign(whole.begin(), whole.end());
  }
  const grpc::Status status = stream->Finish();
  v1::Failure failure;
  if (v1::IngestResponse ingest; path.ends_with("/Ingest") && ingest.ParseFromString(last)) failure = ingest.failure();
  if (v1::SessionResponse session; path.ends_with("/Session") && session.ParseFromString(last))
    failure = session.failure();
  return status.ok() ? Status(static_cast<StatusCode>(failure.code()), failure.message())
                     : Status(static_cast<StatusCode>(status.error_code()), status.error_message());
}

bool IsRefusal(const Status& status) { return absl::IsUnauthenticated(status) || absl::IsPermissionDenied(status); }

// The least that gets a request past the checks of its parameters.
Words LeastFor(const observe::HttpRoute& route) {
  static const std::map<std::string, std::string> needed = {{"/api/v1/trace", "object=1"},
                                                            {"/api/v1/latest", "object=1"},
                                                            {"/api/v1/similarity", "object=1&other=2"},
                                                            {"/api/v1/similar", "object=1"},
                                                            {"/api/v1/visits", "location=1"},
                                                            {"/api/v1/watch", "clones&for=1ms"},
                                                            {"/api/v1/object", "key=1"},
                                                            {"/api/v1/roads/route", "start=0,0&end=1,1"},
                                                            {"/api/v1/roads/matrix", "source=0,0&target=1,1"},
                                                            {"/api/v1/roads/nearest", "source=0,0&target=1,1&k=1"},
                                                            {"/api/v1/roads/snap", "position=0,0"},
                                                            {"/api/v1/roads/reach", "start=0,0&within=1km"},
                                                            {"/api/v1/traffic/route", "key=1&depart=2024-01-01"},
                                                            {"/api/v1/traffic/arrive", "source=1&depart=2024-01-01"},
                                                            {"/api/v1/traffic/backtest", "from=2024-01-01"},
                                                            {"/api/v1/spread", "object=1"},
                                                            {"/api/v1/scenes", "scene=1,2024-01-01,2024-01-02"},
                                                            {"/api/v1/report", "object=1"},
                                                            {"/api/v1/partition", "k=2"},
                                                            {"/api/v1/rule/add", "name=a&clones&distance=road"},
                                                            {"/api/v1/rule/drop", "name=a"},
                                                            {"/api/v1/alerts/mark", "id=0123456789abcdef01234567"}};
  if (route.post && needed.contains(route.path)) return {"--data", "", "--url-query", "+" + needed.at(route.path)};
  if (route.post) return {"--data", ""};
  return needed.contains(route.path) ? Words{"--get", "--data", needed.at(route.path)} : Words();
}

class Access : public testing::Test {
 protected:
  std::string Issue(const std::string& name, Rights rights) {
    return Must(past.client().CreateToken({.name = name, .rights = std::move(rights)})).secret;
  }

  std::unique_ptr<Client> As(const std::string& secret, size_t worker = 0) {
    return Must(Client::Connect({.servers = {past.address(worker)}, .tls = {.ca = tls.ca}, .token = secret}));
  }

  // The calls, the queries of a session and the routes that are not refused. Each is given an empty request.
  Names OpenTo(const std::string& secret, const TlsFiles& files) {
    const wire::Dialer dial = wire::DialerWith(files, secret);
    const auto worker = dial(past.address(1));
    const auto coordinator = dial(past.options().join[0]);
    Names open;
    const auto judge = [&](const std::string& name, const Status& status) {
      EXPECT_FALSE(absl::IsUnimplemented(status) || absl::IsUnavailable(status)) << name << ": " << status;
      EXPECT_EQ(security::Redacted(MessageOf(status)), MessageOf(status));
      if (!IsRefusal(status)) open.insert(name);
    };
    for (const MethodDescriptor* method : AllMethods()) {
      const std::string path = fmt::format("/{}/{}", method->service()->full_name(), method->name());
      if (method->name() != "Session") {
        judge(method->name(),
              CallWith(method->service()->name() == "CoordinatorService" ? coordinator : worker, path, ""));
        continue;
      }
      const google::protobuf::OneofDescriptor* queries = v1::SessionRequest::descriptor()->FindOneofByName("query");
      for (int i = 0; i < queries->field_count(); ++i) {
        v1::SessionRequest request;
        v1::SessionRequest::GetReflection()->MutableMessage(&request, queries->field(i));
        judge("Session." + queries->field(i)->name(), CallWith(worker, path, request.SerializeAsString()));
      }
    }
    for (const observe::HttpRoute& route : past.node(1).http()->routes()) {
      const Words header = secret.empty() ? Words() : Words{"--header", "Authorization: Bearer " + secret};
      const HttpAnswer answer = Fetch(route.path, header + LeastFor(route));
      // It got past the rights, to find that what it names is not there.
      const auto mentions = [&](const char* text) { return answer.body.find(text) != std::string::npos; };
      const bool no_file = answer.status == 400 && mentions("not an undo file");
      const bool no_graph = (answer.status == 404 || answer.status == 409) &&
                            (mentions("'default'") || mentions("has no edge here") || mentions("there is no rule") ||
                             mentions("there is no alert"));
      const bool is_open = no_file || no_graph || answer.status == 200;
      EXPECT_TRUE(is_open || answer.status == 401 || answer.status == 403) << route.path << ": " << answer.body;
      if (is_open) open.insert(route.path);
    }
    return open;
  }

  HttpAnswer Fetch(const std::string& path, const Words& options) {
    return HttpGet("https://" + past.node(1).http()->address() + path, Words{"--cacert", tls.ca} + options);
  }

  Names OpenTo(const std::string& secret) { return OpenTo(secret, {.ca = tls.ca}); }

  static Names Plus(Names a, const Names& b) {
    a.insert(b.begin(), b.end());
    return a;
  }

  const Names to_all = {"/healthz",
                        "/readyz",
                        "/",
                        "/console/app.js",
                        "/console/icon.svg",
                        "/console/licences.txt",
                        "/console/map-worker.js",
                        "/console/outlines.json",
                        "/console/style.css"};
  TempDir dir;
  SkippingClock clock;
  TlsFiles tls = Must(security::IssueCertificate(dir / "tls", {"127.0.0.1"}, kDay));
  Deployment past{
      {.store = {.clock = &clock},
       .tls = tls,
       .http = "127.0.0.1:0",
       .audit_log = dir / "audit",
       .more_routes = std::bind_front(http::ConsoleRoutes, http::ConsoleOptions{.scratch_directory = dir.path()})},
      2};
};

TEST_F(Access, EveryCallAndRouteRefusesATokenThatIsMissingWrongRevokedOrExpired) {
  ASSERT_GT(AllMethods().size(), 50);
  const Rights all{.admin = {"*"}};
  const std::string revoked = Issue("revoked", all);
  EXPECT_OK(As(revoked, 1)->ListTokens());
  ASSERT_OK(past.client().RevokeToken("revoked"));
  const std::string expired =
      Must(past.client().CreateToken({.name = "old", .rights = all, .expires = clock.WallMicros() + kHour})).secret;
  EXPECT_OK(As(expired, 1)->ListTokens());
  clock.SetWallBy(std::chrono::hours(2));
  for (const std::string& secret :
       {std::string(), Must(security::NewSecret()), std::string("nonsense"), revoked, expired})
    EXPECT_EQ(OpenTo(secret), to_all) << secret;

  const auto stranger = wire::DialerWith({.ca = tls.ca})(past.address());
  EXPECT_OK(CallWith(stranger, "/grpc.health.v1.Health/Check", ""));
  EXPECT_OK(CallWith(stranger, "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", ""));
}

TEST_F(Access, EachRightOpensItsCallsAndNoOthers) {
  const Names to_any_token = Plus(to_all, {"ListGraphs", "/api/v1/graph/list", "/api/v1/about"});
  const Names reads = {"Trace",
                       "Latest",
                       "Visits",
                       "Export",
                       "ExportChanges",
                       "Similarity",
                       "Similar",
                       "Clones",
                       "Stats",
                       "ListLocations",
                       "GetObjects",
                       "FindObjects",
                       "Meetings",
                       "Evidence",
                       "Blame",
                       "Watch",
                       "ListRules",
                       "ListAlerts",
                       "MarkAlerts",
                       "/api/v1/rule/list",
                       "/api/v1/alerts",
                       "/api/v1/alerts/mark",
                       "GetRoads",
                       "RoadDistances",
                       "RoadMatrix",
                       "RoadNearest",
                       "RoadRoute",
                       "RoadLines",
                       "RoadSnap",
                       "RoadReach",
                       "GetTraffic",
                       "TrafficLinks",
                       "TrafficRoute",
                       "TrafficArrive",
                       "TrafficJams",
                       "TrafficForecast",
                       "TrafficBacktest",
                       "Rings",
                       "Rank",
                       "PartitionEdges",
                       "PartitionVertices",
                       "TrainPartition",
                       "/api/v1/rings",
                       "/api/v1/rank",
                       "/api/v1/partition",
                       "Spread",
                       "Counts",
                       "ListGroups",
                       "/api/v1/group/list",
                       "Gaps",
                       "/api/v1/gaps",
                       "Session.gaps",
                       "Convoys",
                       "/api/v1/convoys",
                       "Encounters",
                       "/api/v1/encounters",
                       "Scenes",
                       "/api/v1/scenes",
                       "Stops",
                       "/api/v1/stops",
                       "Trips",
                       "/api/v1/trips",
                       "Flows",
                       "/api/v1/flows",
                       "Density",
                       "/api/v1/density",
                       "FindEdges",
                       "Report",
                       "/api/v1/report",
                       "Session.find_objects",
                       "Session.meetings",
                       "Session.evidence",
                       "Session.blame",
                       "Session.trace",
                       "Session.latest",
                       "Session.visits",
                       "Session.export_edges",
                       "Session.similarity",
                       "Session.similar",
                       "Session.clones",
                       "Session.stats",
                       "/api/v1/trace",
                       "/api/v1/latest",
                       "/api/v1/visits",
                       "/api/v1/export",
                       "/api/v1/similarity",
                       "/api/v1/similar",
                       "/api/v1/clones",
                       "/api/v1/stats",
                       "/api/v1/objects",
                       "/api/v1/object",
                       "/api/v1/locations",
                       "/api/v1/watch",
                       "/api/v1/roads/info",
                       "/api/v1/roads/route",
                       "/api/v1/roads/lines",
                       "/api/v1/roads/matrix",
                       "/api/v1/roads/nearest",
                       "/api/v1/roads/snap",
                       "/api/v1/roads/reach",
                       "/api/v1/traffic/info",
                       "/api/v1/traffic/links",
                       "/api/v1/traffic/route",
                       "/api/v1/traffic/arrive",
                       "/api/v1/traffic/jams",
                       "/api/v1/traffic/forecast",
                       "/api/v1/traffic/backtest",
                       "/api/v1/spread",
                       "/api/v1/counts"};
  const Names writes = {"Ingest",      "Write",        "PutLocations", "PutObjects", "Flush",      "BuildTraffic",
                        "LoadTraffic", "TrainTraffic", "/api/v1/load", "SetGroups",  "DropGroups", "Load"};
  const Names watches = {"GetClusterStatus", "/metrics", "/api/v1/cluster/status"};
  const Names upkeep = Plus(Plus(reads, writes),
                            {"CreateGraph", "UpdateGraph", "DropGraph", "Erase", "Check", "ImportRoads", "DropRoads",
                             "DropTraffic", "LearnGroups", "AddRule", "DropRule", "AddHold", "ListHolds", "LiftHold",
                             "/api/v1/rule/add", "/api/v1/rule/drop", "EraseEdges", "/api/v1/undo"});
  const Names cluster = {"RecoverCluster", "Rebalance", "Drain",       "UpgradeCluster", "CreateToken", "ListTokens",
                         "RevokeToken",    "Backup",    "ListBackups", "Restore",        "ListQueries", "CancelQuery"};
  EXPECT_EQ(OpenTo(Issue("elsewhere", {.read = {"other"}, .write = {"other"}, .admin = {"other"}})), to_any_token);
  EXPECT_EQ(OpenTo(Issue("reader", {.read = {"*"}})), Plus(to_any_token, reads));
  EXPECT_EQ(OpenTo(Issue("writer", {.write = {"default"}})), Plus(to_any_token, writes));
  EXPECT_EQ(OpenTo(Issue("watcher", {.monitor = true})), Plus(to_any_token, watches));
  EXPECT_EQ(OpenTo(Issue("keeper", {.admin = {"default"}})), Plus(to_any_token, upkeep));
  // Not even this one opens the calls between nodes.
  EXPECT_EQ(OpenTo(Issue("root", {.admin = {"*"}})), Plus(Plus(to_any_token, upkeep), Plus(watches, cluster)));
}

TEST_F(Access, ARightIsForItsGraphsOnly) {
  for (const std::string name : {"cars", "cards"}) ASSERT_OK(past.client().Write(name, BatchOf(Stream(0, 10))));
  const auto client = As(Issue("desk", {.read = {"cards"}, .write = {"cards"}}));
  EXPECT_EQ(Must(client->Stats({.graph = "cards"})).edges, 10);
  EXPECT_THAT(client->Stats({.graph = "cars"}),
              Fails(StatusCode::kPermissionDenied, "lacks the read right on graph 'cars'"));
  EXPECT_THAT(client->Stats({.graph = "absent"}), Fails(StatusCode::kPermissionDenied, "'absent'"));
  EXPECT_THAT(client->Flush("cards", /*compact=*/true), Fails(StatusCode::kPermissionDenied, "admin"));
  EXPECT_THAT(Must(client->ListGraphs()), ElementsAre(Field(&GraphSettings::name, "cards")));
}

TEST_F(Access, ARevocationReachesStreamsThatAreOpen) {
  const auto client = As(Issue("camera", {.read = {"*"}, .write = {"*"}}), 1);
  const auto writer = client->NewWriter();
  ASSERT_OK(writer->Send(BatchOf(Stream(0, 5))));
  ASSERT_OK(writer->Flush());
  ASSERT_OK(client->Stats({}));
  ASSERT_OK(past.client().RevokeToken("camera"));
  EXPECT_THAT(client->Stats({}), Fails(StatusCode::kUnauthenticated, "revoked"));
  writer->Send(BatchOf(Stream(5, 5))).IgnoreError();
  EXPECT_THAT(writer->Flush(), Fails(StatusCode::kUnauthenticated, "revoked"));
  EXPECT_EQ(past.ask().Export(), Stream(0, 5));
}

TEST_F(Access, ARevocationEndsAWatch) {
  past.Write(Stream(0, 5));
  const auto client = As(Issue("desk", {.read = {"*"}}), 1);
  const auto revoke = [&, first = true](const Alerts& /*alerts*/) mutable {
    return std::exchange(first, false) ? past.client().RevokeToken("desk") : OkStatus();
  };
  EXPECT_THAT(client->Watch({}, {.clones = true, .duration = kMinute}, revoke),
              Fails(StatusCode::kUnauthenticated, "revoked"));
}

TEST_F(Access, OnlyANodesCertificateFromTheClustersAuthorityStandsForANode) {
  // Signed by the authority, but not for a node.
  const TlsFiles plain{.ca = tls.ca, .cert = dir / "plain.pem", .key = tls.key};
  ASSERT_EQ(Process({"openssl", "req", "-x509", "-key", tls.key, "-subj", "/CN=laptop", "-CA", tls.ca, "-CAkey",
                     dir / "tls/ca-key.pem", "-out", plain.cert})
                .Wait()
                .status,
            0);
  EXPECT_EQ(OpenTo("", plain), to_all);
  EXPECT_THAT(security::CheckNodeCertificate(plain), Fails(StatusCode::kInvalidArgument, "lacks the URI past://node"));

  const auto ask = [&](const TlsFiles& files, const std::string& host = "127.0.0.1") {
    const std::string address = host + past.address().substr(past.address().rfind(':'));
    return Must(Client::Connect({.servers = {address}, .patience = {}, .tls = files}))->ListTokens().status();
  };
  const TlsFiles foreign = Must(security::IssueCertificate(dir / "other", {"127.0.0.1"}, kDay));
  EXPECT_OK(ask(tls));
  EXPECT_THAT(ask({.ca = tls.ca, .cert = foreign.cert, .key = foreign.key}), Fails(StatusCode::kUnavailable, ""));
  EXPECT_THAT(ask({.ca = foreign.ca}), Fails(StatusCode::kUnavailable, "from the authority in --tls-ca"));
  EXPECT_THAT(ask({.ca = "system"}), Fails(StatusCode::kUnavailable, "from the authority in --tls-ca"));
  EXPECT_THAT(ask(tls, "localhost"), Fails(StatusCode::kUnavailable, "for this very host"));
  EXPECT_THAT(ask({}), Fails(StatusCode::kUnavailable, "--tls-ca"));
  EXPECT_THAT(security::CheckNodeCertificate({.ca = tls.ca, .cert = foreign.cert, .key = foreign.key}),
              Fails(StatusCode::kInvalidArgument, "is not good under"));
  EXPECT_THAT(security::CheckNodeCertificate({.ca = tls.ca, .cert = tls.cert, .key = foreign.key}),
              Fails(StatusCode::kInvalidArgument, "is not the key of"));
}

TEST_F(Access, ARenewedCertificateIsUsedWithoutARestart) {
  const auto by_name = [](const std::string& address) { return "localhost" + address.substr(address.rfind(':')); };
  const auto answers = [&] {
    return Must(Client::Connect({.servers = {by_name(past.address())}, .patience = {}, .tls = tls}))->ListTokens().ok();
  };
  const auto health = [&] {
    return HttpGet("https://" + by_name(past.node().http()->address()) + "/healthz", {"--cacert", tls.ca}).status;
  };
  EXPECT_FALSE(answers());
  EXPECT_EQ(health(), 0);
  const std::string key = ReadFile(tls.key);
  ASSERT_OK(security::IssueCertificate(dir / "tls", {"127.0.0.1", "localhost"}, kDay));
  EXPECT_EQ(ReadFile(tls.key), key);
  EXPECT_EQ(fs::status(tls.key).permissions(), fs::perms::owner_read | fs::perms::owner_write);
  EXPECT_TRUE(Eventually(answers));
  EXPECT_EQ(health(), 200);
}

TEST_F(Access, TokensOutliveARestartAndAreStoredOnlyAsHashes) {
  const std::string secret = Issue("root", {.admin = {"*"}});
  EXPECT_THAT(past.client().CreateToken({.name = "root", .rights = {.monitor = true}}),
              Fails(StatusCode::kAlreadyExists, "revoke it"));
  past.Restart(/*cleanly=*/false);
  EXPECT_THAT(Must(As(secret)->ListTokens()), ElementsAre(Field(&Token::name, "root")));
  size_t hashes = 0;
  for (const auto& entry : fs::recursive_directory_iterator(fs::path(past.options().store.directory).parent_path())) {
    const std::string bytes = entry.is_regular_file() ? ReadFile(entry) : "";
    EXPECT_EQ(bytes.find(secret.substr(10, 16)), std::string::npos) << entry;
    hashes += bytes.find(security::HashOfSecret(secret)) == std::string::npos ? 0U : 1U;
  }
  EXPECT_GT(hashes, 0);

  // The status is needed most when there is no coordinator.
  past.StopCoordinator();
  clock.Skip(std::chrono::minutes(1));
  EXPECT_THAT(Must(As(secret)->GetClusterStatus()).notes, testing::Contains(HasSubstr("no coordinator answers")));
}

TEST_F(Access, TheAuditLogNamesTheSenderOfAnHttpRequest) {
  past.Write(Stream(0, 1000));
  const Words desk = {"--header", "Authorization: Bearer " + Issue("desk", {.read = {"default"}})};
  EXPECT_THAT(Fetch("/api/v1/trace?object=417", desk).body, HasSubstr(R"({"object":"417",)"));
  EXPECT_EQ(Fetch("/api/v1/load?graph=cars", desk + Words{"--data", "x"}).status, 403);
  EXPECT_EQ(Fetch("/api/v1/stats", {"--cert", tls.cert, "--key", tls.key}).status, 401);
  const auto line = [](const std::string& who, const std::string& rest) {
    return testing::ContainsRegex(fmt::format(R"("who":"{}","client":"127.0.0.1:[0-9]+","call":{})", who, rest));
  };
  EXPECT_THAT(ReadFile(dir / "audit"), AllOf(line("desk", R"("Trace","graph":"default","allowed":true,.*"417")"),
                                             line("desk", R"("/api/v1/load","graph":"cars","allowed":false)"),
                                             line("", R"("/api/v1/stats","graph":".","allowed":false)")));

  // From the network, nobody can pass for another.
  grpc::ClientContext context;
  context.AddMetadata("past-relayed-for", "elsewhere");
  v1::ListTokensResponse tokens;
  EXPECT_TRUE(v1::PastService::NewStub(wire::DialerWith(tls)(past.address(1)))->ListTokens(&context, {}, &tokens).ok());
  EXPECT_THAT(ReadFile(dir / "audit"), AllOf(HasSubstr("ListTokens"), Not(HasSubstr("elsewhere"))));
}

TEST_F(Access, TheAuditLogSaysWhoAskedAboutWhichObject) {
  past.Write(Stream(0, 1000));
  const std::string secret = Issue("desk", {.read = {"default"}});
  const auto client = As(secret);
  EXPECT_EQ(Asker(*client).Trace({.object = "417"}).size(), 2);
  EXPECT_FALSE(client->Erase(past.graph, {.object = "a \"b\""}).ok());
  EXPECT_FALSE(As(Must(security::NewSecret()))->ListGraphs().ok());
  EXPECT_THAT(Asker(*client).Trace({.object = secret}), testing::IsEmpty());  // Pasted in the wrong place.
  const std::string log = ReadFile(dir / "audit");
  EXPECT_THAT(log,
              testing::ContainsRegex(
                  R"("who":"desk","client":"ipv4:127.0.0.1:[0-9]+","call":"Trace","graph":"default","allowed":true,[^
]*"object":"417")"));
  EXPECT_THAT(
      log,
      AllOf(HasSubstr(
                R"("call":"Erase","graph":"default","allowed":false,"asked":{"graph":"default","object":"a \"b\"")"),
            HasSubstr(R"("who":"node:127.0.0.1")"), HasSubstr(R"("call":"ListGraphs","graph":"*","allowed":false})"),
            Not(HasSubstr(secret)), Not(HasSubstr(R"("call":"Write")"))));

  // It follows a rotation, and what it cannot record is not answered.
  fs::rename(dir / "audit", dir / "audit.1");
  EXPECT_OK(client->Stats({}));
  EXPECT_THAT(ReadFile(dir / "audit"), HasSubstr(R"("call":"Stats")"));
  fs::remove(dir / "audit");
  fs::create_directory(dir / "audit");
  const auto hasty =
      Must(Client::Connect({.servers = {past.address()}, .patience = {}, .tls = {.ca = tls.ca}, .token = secret}));
  EXPECT_THAT(hasty->Stats({}), Fails(StatusCode::kUnavailable, "cannot write the audit log"));
}

}  // namespace
}  // namespace past
