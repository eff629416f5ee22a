#include "worker/node.h"

#include <unistd.h>

#include "coordinator/coordinator.h"
#include "security/secrets.h"
#include "wire/server.h"
#include "worker/assets/series_updater.h"
#include "worker/assets/traffic_changes.h"
#include "worker/backups/backups.h"
#include "worker/command_upkeep.h"
#include "worker/erasure/erasures.h"
#include "worker/erasure/object_expiry.h"
#include "worker/memory_limit.h"
#include "worker/peer_service.h"
#include "worker/replication/rounds.h"
#include "worker/service/grpc_service.h"
#include "worker/service/handlers.h"
#include "worker/service/local_endpoint.h"
#include "worker/service/routes.h"

namespace past::worker {
namespace {

constexpr std::chrono::seconds kGrace{2};

}  // namespace

void NodeOptions::FitInto(size_t bytes) {
  store.flush_bytes = std::min(bytes / 6, size_t{288} << 20);
  query_bytes = bytes / 4;
  import_bytes = bytes / 2;
  ingest_buffer_bytes = std::min(bytes / 64, size_t{16} << 20);
}

size_t DefaultMemoryBytes() {
  const size_t bytes = static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * static_cast<size_t>(sysconf(_SC_PAGESIZE));
  return std::min(bytes, CgroupMemoryLimit()) / 2;
}

// Each part uses those before it.
struct Node::Parts {
  bool rejoin = false;
  std::unique_ptr<observe::Metrics> metrics;
  std::unique_ptr<graphstore::GraphStore> store;
  std::unique_ptr<coordinator::Coordinator> own_coordinator;
  std::unique_ptr<Membership> member;
  std::unique_ptr<Repairer> repairer;
  std::unique_ptr<AssetReplicator> assets;
  std::unique_ptr<Rounds> rounds;
  std::unique_ptr<ClusterShards> shards;
  std::unique_ptr<Cluster> cluster;
  std::unique_ptr<ingest::IngestStore> ingest;
  std::unique_ptr<TrafficChanges> traffic_changes;
  std::unique_ptr<SeriesUpdater> series;
  std::unique_ptr<ObjectExpiry> object_expiry;
  std::unique_ptr<ErasureRecorder> recorder;
  std::unique_ptr<Erasures> erasures;
  std::unique_ptr<Backups> backups;
  std::unique_ptr<CommandUpkeep> upkeep;  // Null for a server.
  std::unique_ptr<Authorizer> authorizer;
  std::unique_ptr<RunningQueries> running;
  std::optional<Services> services;
  std::unique_ptr<Executor> executor;
  std::unique_ptr<grpc::Service> peer_service;
  std::unique_ptr<grpc::Service> service;
  std::unique_ptr<wire::RpcServer>
      inner_server;  // Between a node and its own coordinator, where no client can get at it.
  std::unique_ptr<wire::RpcServer> server;
  std::atomic<bool> serving = false;
  std::unique_ptr<observe::HttpServer> http;
};

Node::Node() : parts_(std::make_unique<Parts>()) {}

Node::~Node() { StopServing(Duration::zero()); }

StatusOr<std::unique_ptr<Node>> Node::Start(const NodeOptions& options) {
  while (true) {
    std::unique_ptr<Node> node(new Node);
    Status status = node->Assemble(options);
    if (status.ok()) return node;
    if (!node->parts_->member || !node->parts_->member->eviction()) return status;
    PAST_RETURN_IF_ERROR(node->Stop());
    if (!node->was_replaced() && !options.rejoin) return status;
  }
}

Status Node::Assemble(const NodeOptions& options) {
  Parts& parts = *parts_;
  parts.rejoin = options.rejoin;
  const bool alone = options.join.empty();
  const Clock& clock = *options.store.clock;
  PAST_ASSIGN_OR_RETURN(parts.store, graphstore::GraphStore::Open(options.store));
  PAST_ASSIGN_OR_RETURN(Identity identity, LoadIdentity(*parts.store, alone));
  identity.accept_older_copy = options.accept_older_copy;

  const wire::Dialer inward = [&parts](const std::string& /*address*/) {
    return parts.inner_server->InProcessChannel();
  };
  if (alone) {
    // Nobody could take over, so the lease never ends.
    const coordinator::CoordinatorOptions own{
        .lease = std::chrono::years(1), .formats = options.formats, .clock = &clock};
    parts.own_coordinator =
        std::make_unique<coordinator::Coordinator>(coordinator::LocalMetaStore(parts.store->database()), inward, own);
  }
  const wire::Dialer outward = options.dialer ? options.dialer : wire::DialerWith(options.tls);
  parts.member = std::make_unique<Membership>(*parts.store, std::move(identity),
                                              alone ? std::vector<std::string>(1) : options.join,
                                              alone ? inward : outward, clock, options.formats);
  parts.repairer = std::make_unique<Repairer>(*parts.member, options.scrub);
  parts.assets = std::make_unique<AssetReplicator>(*parts.member);
  parts.rounds = std::make_unique<Rounds>(*parts.member);
  parts.shards = std::make_unique<ClusterShards>(*parts.member, *parts.repairer, options.query_bytes);
  parts.cluster = std::make_unique<Cluster>(*parts.member, *parts.shards, *parts.rounds, *parts.assets);
  parts.ingest = std::make_unique<ingest::IngestStore>(*parts.cluster, options.ingest_buffer_bytes);
  parts.traffic_changes =
      std::make_unique<TrafficChanges>(*parts.member, *parts.cluster, *parts.assets, options.query_bytes);
  parts.series = std::make_unique<SeriesUpdater>(*parts.member, *parts.assets, *parts.traffic_changes);
  parts.object_expiry = std::make_unique<ObjectExpiry>(*parts.member, *parts.shards);
  backup::BackupRoot backups = options.backups;
  if (backups.beside_store) backups.directory = backup::BackupRootBeside(options.store.directory);
  parts.recorder = std::make_unique<ErasureRecorder>(*parts.member, backups, alone);
  parts.erasures = std::make_unique<Erasures>(*parts.member, *parts.cluster, *parts.recorder, options.query_bytes);
  parts.backups = std::make_unique<Backups>(*parts.member, *parts.cluster, *parts.repairer, *parts.assets,
                                            *parts.series, *parts.recorder, backups);

  std::unique_ptr<observe::AuditLog> audit;
  if (!options.audit_log.empty()) {
    PAST_ASSIGN_OR_RETURN(audit, observe::AuditLog::Open(options.audit_log));
  }
  parts.metrics = std::make_unique<observe::Metrics>(!options.http.empty());
  parts.authorizer = std::make_unique<Authorizer>(*parts.member, options.tls.enabled(), std::move(audit));
  parts.running = std::make_unique<RunningQueries>(clock);
  parts.executor = std::make_unique<Executor>(*parts.authorizer, *parts.running, *parts.metrics, options.limits);
  parts.peer_service = MakePeerService(*parts.member, *parts.shards, *parts.backups, *parts.assets, *parts.running);
  parts.services.emplace(Services{*parts.member, *parts.cluster, *parts.ingest, *parts.assets, *parts.backups,
                                  *parts.erasures, *parts.series, *parts.traffic_changes, options.query_bytes,
                                  options.import_bytes, options.slow_query});
  for (const auto add : {AddQueryHandlers, AddWriteHandlers, AddRoadHandlers, AddTrafficHandlers, AddAdminHandlers})
    add(*parts.services, *parts.executor);
  parts.service = MakeGrpcService(*parts.executor, clock);

  // Before it joins, which may take long, so that a probe finds it alive meanwhile.
  if (!options.http.empty()) {
    std::vector<observe::HttpRoute> routes = WorkerRoutes(*parts.member, *parts.executor, options.tls.cert);
    if (options.more_routes) std::ranges::move(options.more_routes(*this), std::back_inserter(routes));
    PAST_ASSIGN_OR_RETURN(parts.http, observe::HttpServer::Start(options.http, options.tls, std::move(routes)));
  }
  PAST_RETURN_IF_ERROR(alone ? StartAlone(options) : StartInCluster(options));
  parts.serving = true;
  return OkStatus();
}

Status Node::StartAlone(const NodeOptions& options) {
  Parts& parts = *parts_;
  PAST_ASSIGN_OR_RETURN(parts.inner_server,
                        wire::RpcServer::Start({}, {parts.own_coordinator->service(), parts.peer_service.get()}));
  PAST_RETURN_IF_ERROR(parts.own_coordinator->Start({}, {}));
  PAST_RETURN_IF_ERROR(parts.member->Start({}, {}, {}));
  if (options.for_one_command) {
    parts.upkeep = std::make_unique<CommandUpkeep>(*parts.member, *parts.cluster, *parts.series);
    PAST_RETURN_IF_ERROR(parts.upkeep->Begin(*parts.own_coordinator));
  }
  PAST_ASSIGN_OR_RETURN(parts.server, wire::RpcServer::Start(options.listen, {parts.service.get()}, options.tls));
  return OkStatus();
}

Status Node::StartInCluster(const NodeOptions& options) {
  Parts& parts = *parts_;
  PAST_ASSIGN_OR_RETURN(
      parts.server,
      wire::RpcServer::Start(options.listen, {parts.service.get(), parts.peer_service.get()}, options.tls));
  return parts.member->Start(options.advertise.empty() ? address() : options.advertise, options.zone, options.timeout);
}

Status Node::eviction_status() const { return parts_->member->eviction_status(); }
bool Node::was_replaced() const { return parts_->member->eviction().value_or(peer::Eviction()).replaced(); }
const std::string& Node::address() const { return parts_->server->address(); }
const observe::HttpServer* Node::http() const { return parts_->http.get(); }
std::shared_ptr<grpc::Channel> Node::InProcessChannel() const { return parts_->server->InProcessChannel(); }

StatusOr<std::string> Node::Admit(const observe::HttpRequest& request, std::string_view route,
                                  std::optional<Right> right, std::string_view graph) const {
  if (!parts_->serving) return Error(StatusCode::kUnavailable, "this server is starting or stopping; try again");
  const wire::Caller caller = wire::CallerWith(request.client, request.Header("authorization"));
  const Permission need{.right = right, .graph = std::string(graph), .without_lease = !right};
  const StatusOr<Principal> principal = parts_->authorizer->Admit(caller, need, route);
  if (principal.ok()) return principal->name;
  return principal.status();
}

std::unique_ptr<api::Endpoint> Node::LocalEndpoint(const observe::HttpRequest* sender) const {
  wire::Caller caller =
      sender ? wire::CallerWith(sender->client, sender->Header("authorization")) : wire::Caller{.address = "local"};
  return MakeLocalEndpoint(*parts_->executor, std::move(caller), parts_->member->clock());
}

void Node::StopServing(Duration grace) {
  Parts& parts = *parts_;
  parts.serving = false;
  if (!parts.member) return;
  {
    // A round that waits for an absent owner would keep its call, and so the server, from ending.
    const std::jthread alarm([&](const std::stop_token& stop) {
      SleepUnlessStopped(stop, grace);
      parts.member->Stop();
    });
    parts.http.reset();  // First, since its requests use the rest.
    if (parts.server) parts.server->Stop(grace);
  }
  if (parts.series) parts.series->Join();
  if (parts.recorder) parts.recorder->Join();
  parts.object_expiry.reset();
  parts.ingest.reset();
  if (parts.rounds && grace > Duration::zero()) parts.rounds->Confirm();
  if (parts.assets) parts.assets->Join();
  parts.repairer.reset();
  parts.rounds.reset();
  parts.member->Join();
  if (parts.own_coordinator) parts.own_coordinator->Stop();
  if (parts.inner_server) parts.inner_server->Stop(Duration::zero());  // Last, for the same reason.
}

Status Node::Stop() {
  Parts& parts = *parts_;
  Status status = parts.upkeep ? parts.upkeep->PurgeSeries() : OkStatus();
  StopServing(kGrace);
  if (const std::optional<peer::Eviction> eviction = parts.member->eviction())
    status.Update(Evict(*parts.store, *eviction, /*forget=*/eviction->replaced() || parts.rejoin));
  status.Update(parts.store->Close());
  if (parts.upkeep) status.Update(parts.upkeep->PurgeEdges());
  return status;
}

}  // namespace past::worker
