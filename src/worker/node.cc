#include "worker/node.h"

#include <unistd.h>

#include "base/thread.h"
#include "coordinator/coordinator.h"
#include "wire/grpc_transport.h"
#include "wire/local_transport.h"
#include "wire/server.h"
#include "worker/alerting/rule_admin.h"
#include "worker/assets/series_queries.h"
#include "worker/assets/traffic_changes.h"
#include "worker/backups/backups.h"
#include "worker/command_upkeep.h"
#include "worker/erasure/erasures.h"
#include "worker/erasure/object_expiry.h"
#include "worker/groups/group_changes.h"
#include "worker/membership/heartbeat.h"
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

backup::BackupRoot BackupRootOf(const NodeOptions& options) {
  backup::BackupRoot root = options.backups;
  if (root.files.env() == graphstore::Files().env()) root.files = options.store.files;
  if (root.beside_store) root.directory = backup::BackupRootBeside(options.store.directory, root.files);
  return root;
}

}  // namespace

void NodeOptions::FitInto(size_t bytes) {
  store.flush_bytes = std::min(bytes / 8, size_t{224} << 20);
  store.cache_bytes = bytes / 16;
  resident_bytes = bytes / 16;
  query_bytes = bytes / 4;
  import_bytes = bytes / 2;
  ingest_buffer_bytes = std::min(bytes / 64, size_t{8} << 20);
}

size_t DefaultMemoryBytes() {
  const size_t bytes = static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * static_cast<size_t>(sysconf(_SC_PAGESIZE));
  return std::min(bytes, CgroupMemoryLimit()) / 2;
}

// Each part uses those before it.
struct Node::Parts {
  Parts(NodeOptions with_options, std::unique_ptr<graphstore::GraphStore> with_store, Identity with_identity,
        std::unique_ptr<observe::AuditLog> audit)
      : options(std::move(with_options)),
        store(std::move(with_store)),
        identity(std::move(with_identity)),
        authorizer(member, options.tls.enabled(), std::move(audit)) {}

  const NodeOptions options;
  const bool alone = options.join.empty();
  const Clock& clock = *options.store.clock;
  const std::unique_ptr<graphstore::GraphStore> store;
  const Identity identity;
  const backup::BackupRoot backup_root = BackupRootOf(options);

  // A single server talks only to its own coordinator, where no client can get at either. Both have the address "".
  wire::LocalTransport local;
  const std::unique_ptr<wire::Transport> network =
      alone || options.transport
          ? nullptr
          : wire::NewGrpcTransport(options.dialer ? options.dialer : wire::PeerDialerWith(options.tls));
  wire::Transport& to_peers = options.transport ? *options.transport : *(alone ? &local : network.get());
  std::optional<coordinator::Coordinator> own_coordinator;

  Member member{*store, identity, alone ? std::vector<std::string>(1) : options.join, to_peers, clock};
  Heartbeat heartbeat{member, identity, options.formats};
  Repairer repairer{member, options.scrub};
  AssetReplicator assets{member};
  Rounds rounds{member};
  query::MemoryBudget budget{options.query_bytes, options.resident_bytes};
  ClusterShards shards{member, repairer, budget};
  GraphReaders readers{member, shards, assets};
  Alerting alerting{
      member, shards, readers, {.webhook_hosts = options.webhook_hosts, .posts = !options.for_one_command}};
  RuleAdmin rules{member, readers, alerting, options.query_bytes};
  GraphWriter writer{member, shards, rounds, alerting.pending()};
  GraphAdmin admin{member, rounds, assets};
  ingest::IngestStore ingest{writer, options.ingest_buffer_bytes};
  TrafficChanges traffic_changes{member, readers, assets, options.query_bytes, options.partition_links};
  SeriesUpdater series{member, assets, traffic_changes, options.for_one_command};
  Jobs jobs{member, assets, budget};
  SeriesQueries series_queries{member, readers, assets, jobs, series, traffic_changes, budget};
  GroupChanges groups{member, shards, assets, admin};
  ObjectExpiry object_expiry{member, shards};
  ErasureRecorder recorder{member, backup_root, alone};
  Erasures erasures{member, readers, writer, recorder, options.query_bytes};
  Backups backups{member, writer, admin, repairer, assets, series, recorder, rules, backup_root};
  std::optional<CommandUpkeep> upkeep;  // Only with for_one_command.

  observe::Metrics metrics{!options.http.empty()};
  Authorizer authorizer;
  RunningQueries running{clock};
  const Services services{member,
                          heartbeat,
                          readers,
                          writer,
                          admin,
                          ingest,
                          assets,
                          backups,
                          erasures,
                          groups,
                          jobs,
                          series,
                          series_queries,
                          traffic_changes,
                          rules,
                          budget,
                          options.import_bytes,
                          options.slow_query};
  Executor executor{authorizer, running, metrics, options.limits};
  PeerService peer_service{member, shards, rounds, backups, assets, jobs, series_queries, alerting, running};
  const std::unique_ptr<grpc::Service> for_peers = wire::NewGrpcService(peer_service.handlers(), clock);
  const std::unique_ptr<grpc::Service> for_clients = MakeGrpcService(executor, member);
  std::unique_ptr<wire::RpcServer> server;
  std::atomic<bool> serving = false;
  std::unique_ptr<observe::HttpServer> http;
};

Node::Node(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Node::~Node() { StopServing(Duration::zero()); }

StatusOr<std::unique_ptr<Node>> Node::Start(const NodeOptions& options) {
  while (true) {
    PAST_ASSIGN_OR_RETURN(std::unique_ptr<graphstore::GraphStore> store, graphstore::GraphStore::Open(options.store));
    PAST_ASSIGN_OR_RETURN(Identity identity,
                          LoadIdentity(*store, /*standalone=*/options.join.empty(), options.formats));
    identity.accept_older_copy = options.accept_older_copy;
    std::unique_ptr<observe::AuditLog> audit;
    if (!options.audit_log.empty()) {
      PAST_ASSIGN_OR_RETURN(audit, observe::AuditLog::Open(options.audit_log));
    }
    std::unique_ptr<Node> node(
        new Node(std::make_unique<Parts>(options, std::move(store), std::move(identity), std::move(audit))));
    Status status = node->StartServing(options);
    if (status.ok()) return node;
    if (!node->parts_->heartbeat.eviction()) return status;
    PAST_RETURN_IF_ERROR(node->Stop());
    if (!node->was_replaced() && !options.rejoin) return status;
  }
}

Status Node::StartServing(const NodeOptions& options) {
  Parts& parts = *parts_;
  for (const auto add :
       {AddQueryHandlers, AddChangeHandlers, AddWriteHandlers, AddLoadHandlers, AddEntityHandlers, AddGroupHandlers,
        AddNetworkHandlers, AddRoadHandlers, AddTrafficHandlers, AddRuleHandlers, AddAdminHandlers})
    add(parts.services, parts.executor);
  // Before it joins, which may take long, so that a probe finds it alive meanwhile.
  if (!options.http.empty()) {
    std::vector<observe::HttpRoute> routes = WorkerRoutes(parts.services, parts.executor, options.tls.cert);
    if (options.more_routes) std::ranges::move(options.more_routes(*this), std::back_inserter(routes));
    PAST_ASSIGN_OR_RETURN(parts.http, observe::HttpServer::Start(options.http, options.tls, std::move(routes)));
  }
  if (parts.alone) {
    // Nobody could take over, so the lease never ends.
    const coordinator::CoordinatorOptions own{
        .lease = std::chrono::years(1), .formats = options.formats, .clock = &parts.clock};
    auto& coordinator =
        parts.own_coordinator.emplace(coordinator::LocalMetaStore(parts.store->database()), parts.local, own);
    parts.local.Serve({}, coordinator.handlers());
    parts.local.Serve({}, parts.peer_service.handlers());
    PAST_RETURN_IF_ERROR(coordinator.Start({}, {}));
    PAST_RETURN_IF_ERROR(parts.heartbeat.Start({}, {}, {}));
    if (options.for_one_command)
      PAST_RETURN_IF_ERROR(
          parts.upkeep.emplace(parts.member, parts.admin, parts.series, parts.groups).Begin(coordinator));
    PAST_ASSIGN_OR_RETURN(parts.server, wire::RpcServer::Start(options.listen, {parts.for_clients.get()}, options.tls));
  } else if (options.transport) {
    options.transport->Serve(options.advertise, parts.peer_service.handlers());
    PAST_RETURN_IF_ERROR(parts.heartbeat.Start(options.advertise, options.zone, options.timeout));
  } else {
    const std::vector<grpc::Service*> services = {parts.for_clients.get(), parts.for_peers.get()};
    PAST_ASSIGN_OR_RETURN(parts.server, wire::RpcServer::Start(options.listen, services, options.tls));
    const std::string& advertised = options.advertise.empty() ? address() : options.advertise;
    PAST_RETURN_IF_ERROR(parts.heartbeat.Start(advertised, options.zone, options.timeout));
  }
  parts.serving = true;
  return OkStatus();
}

Status Node::eviction_status() const { return parts_->member.epochs.eviction_status(); }

bool Node::was_replaced() const { return parts_->heartbeat.eviction().value_or(peer::Eviction()).replaced(); }

const std::string& Node::address() const { return parts_->server->address(); }
const observe::HttpServer* Node::http() const { return parts_->http.get(); }
std::shared_ptr<grpc::Channel> Node::InProcessChannel() const { return parts_->server->InProcessChannel(); }

StatusOr<std::string> Node::Admit(const observe::HttpRequest& request, std::string_view route,
                                  std::optional<Right> right, std::string_view graph) const {
  if (!parts_->serving) return Error(StatusCode::kUnavailable, "this server is starting or stopping; try again");
  const wire::Caller caller =
      wire::CallerWith(request.client, request.Header("authorization"), request.Header("past-purpose"));
  const Permission need{.right = right, .graph = std::string(graph), .without_lease = !right};
  const StatusOr<Principal> principal = parts_->authorizer.Admit(caller, need, route);
  if (principal.ok()) return principal->name;
  return principal.status();
}

std::unique_ptr<api::Endpoint> Node::LocalEndpoint(const observe::HttpRequest* sender) const {
  wire::Caller caller =
      sender ? wire::CallerWith(sender->client, sender->Header("authorization"), sender->Header("past-purpose"))
             : wire::Caller{.address = "local"};
  return MakeLocalEndpoint(parts_->executor, std::move(caller), parts_->clock);
}

void Node::StopServing(Duration grace) {
  Parts& parts = *parts_;
  parts.serving = false;
  {
    // A round that waits for an absent owner would keep its call, and so the server, from ending.
    const Thread alarm([&](const std::stop_token& stop) {
      Sleep(grace, stop);
      parts.member.epochs.Stop();
    });
    parts.http.reset();  // First, since its requests use the rest.
    if (parts.server) parts.server->Stop(grace);
    if (parts.options.transport) parts.options.transport->StopServing(parts.options.advertise);
  }
  parts.jobs.Stop();
  parts.series.Stop();
  parts.recorder.Stop();
  parts.groups.Stop();
  parts.object_expiry.Stop();
  parts.ingest.Stop();
  parts.alerting.Stop();
  if (grace > Duration::zero()) parts.rounds.Confirm();
  parts.assets.Stop();
  parts.repairer.Stop();
  parts.rounds.Stop();
  parts.heartbeat.Stop();
  parts.member.links.Stop();
  if (parts.own_coordinator) parts.own_coordinator->Stop();
}

Status Node::Stop() {
  Parts& parts = *parts_;
  Status status = parts.upkeep ? parts.upkeep->PurgeAssets() : OkStatus();
  StopServing(kGrace);
  if (const std::optional<peer::Eviction> eviction = parts.heartbeat.eviction())
    status.Update(Evict(*parts.store, *eviction, /*forget=*/eviction->replaced() || parts.options.rejoin));
  status.Update(parts.store->Close());
  if (parts.upkeep) status.Update(parts.upkeep->PurgeEdges());
  return status;
}

}  // namespace past::worker
