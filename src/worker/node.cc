#include "worker/node.h"

#include <fstream>

#include <unistd.h>

#include "coordinator/coordinator.h"
#include "wire/server.h"
#include "worker/peer_service.h"
#include "worker/rounds.h"
#include "worker/routes.h"
#include "worker/service.h"

namespace past {
namespace {

constexpr std::chrono::seconds kGrace{2};

}  // namespace

void NodeOptions::FitInto(size_t bytes) {
  store.flush_bytes = std::min(bytes / 6, size_t{288} << 20);
  query_bytes = bytes / 4;
  ingest_buffer_bytes = std::min(bytes / 64, size_t{16} << 20);
}

size_t DefaultMemoryBytes() {
  size_t bytes = static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * static_cast<size_t>(sysconf(_SC_PAGESIZE));
  if (size_t limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit) bytes = std::min(bytes, limit);
  return bytes / 2;
}

// Each part uses those before it.
struct Node::Parts {
  std::unique_ptr<Metrics> metrics;
  std::unique_ptr<GraphStore> store;
  std::unique_ptr<Coordinator> own_coordinator;
  std::unique_ptr<Membership> member;
  std::unique_ptr<Healer> healer;
  std::unique_ptr<Rounds> rounds;
  std::unique_ptr<ClusterShards> shards;
  std::unique_ptr<Cluster> cluster;
  std::unique_ptr<IngestStore> ingest;
  std::unique_ptr<Backups> backups;
  std::unique_ptr<Guard> guard;
  std::unique_ptr<RunningQueries> running;
  std::unique_ptr<Desk> desk;
  std::unique_ptr<grpc::Service> peer_service;
  std::unique_ptr<grpc::Service> service;
  std::unique_ptr<RpcServer> inner_server;  // Between a node and its own coordinator, where no client can get at it.
  std::unique_ptr<RpcServer> server;
  std::unique_ptr<HttpServer> http;
};

Node::Node() : parts_(std::make_unique<Parts>()) {}

Node::~Node() { StopServing(Duration::zero()); }

StatusOr<std::unique_ptr<Node>> Node::Start(const NodeOptions& options) {
  std::unique_ptr<Node> node(new Node);
  Parts& parts = *node->parts_;
  const bool alone = options.join.empty();
  const Clock& clock = *options.store.clock;
  PAST_ASSIGN_OR_RETURN(parts.store, GraphStore::Open(options.store));
  PAST_ASSIGN_OR_RETURN(Identity identity, LoadIdentity(parts.store->database(), options.store.directory, alone));

  const Dialer inward = [&parts](const std::string& /*address*/) { return parts.inner_server->InProcessChannel(); };
  if (alone) {
    // Nobody could take over, so the lease never ends.
    const CoordinatorOptions own{.lease = std::chrono::years(1), .formats = options.formats, .clock = &clock};
    parts.own_coordinator = std::make_unique<Coordinator>(LocalMetaStore(parts.store->database()), inward, own);
  }
  const Dialer outward = options.dialer ? options.dialer : DialerWith(options.tls);
  parts.member = std::make_unique<Membership>(*parts.store, std::move(identity),
                                              alone ? std::vector<std::string>(1) : options.join,
                                              alone ? inward : outward, clock, options.formats);
  parts.healer = std::make_unique<Healer>(*parts.member, options.scrub);
  parts.rounds = std::make_unique<Rounds>(*parts.member);
  parts.shards = std::make_unique<ClusterShards>(*parts.member, *parts.healer, options.query_bytes);
  parts.cluster = std::make_unique<Cluster>(*parts.member, *parts.shards, *parts.rounds);
  parts.ingest = std::make_unique<IngestStore>(*parts.cluster, options.ingest_buffer_bytes);
  parts.backups = std::make_unique<Backups>(*parts.member, *parts.cluster, *parts.healer, options.backups);

  std::unique_ptr<AuditLog> audit;
  if (!options.audit_log.empty()) {
    PAST_ASSIGN_OR_RETURN(audit, AuditLog::Open(options.audit_log));
  }
  parts.metrics = std::make_unique<Metrics>(!options.http.empty());
  parts.guard = std::make_unique<Guard>(*parts.member, options.tls.enabled(), std::move(audit));
  parts.running = std::make_unique<RunningQueries>(clock);
  parts.desk = std::make_unique<Desk>(*parts.guard, *parts.running, *parts.metrics, options.limits);
  parts.peer_service = MakePeerService(*parts.member, *parts.shards, *parts.backups, *parts.running);
  parts.service = MakePastService({.member = *parts.member,
                                   .cluster = *parts.cluster,
                                   .ingest = *parts.ingest,
                                   .backups = *parts.backups,
                                   .desk = *parts.desk,
                                   .queries = {.memory_bytes = options.query_bytes, .slow = options.slow_query}});
  // Before it joins, which may take long, so that a probe finds it alive meanwhile.
  if (!options.http.empty()) {
    PAST_ASSIGN_OR_RETURN(parts.http, HttpServer::Start(options.http, options.tls,
                                                        WorkerRoutes(*parts.member, *parts.desk, options.tls.cert)));
  }
  PAST_RETURN_IF_ERROR(alone ? node->StartAlone(options) : node->StartInCluster(options));
  return node;
}

Status Node::StartAlone(const NodeOptions& options) {
  Parts& parts = *parts_;
  PAST_ASSIGN_OR_RETURN(parts.inner_server,
                        RpcServer::Start({}, {parts.own_coordinator->service(), parts.peer_service.get()}));
  PAST_RETURN_IF_ERROR(parts.own_coordinator->Start({}, {}));
  PAST_RETURN_IF_ERROR(parts.member->Start({}, {}, {}));
  PAST_ASSIGN_OR_RETURN(parts.server, RpcServer::Start(options.listen, {parts.service.get()}, options.tls));
  return OkStatus();
}

Status Node::StartInCluster(const NodeOptions& options) {
  Parts& parts = *parts_;
  PAST_ASSIGN_OR_RETURN(parts.server,
                        RpcServer::Start(options.listen, {parts.service.get(), parts.peer_service.get()}, options.tls));
  return parts.member->Start(options.advertise.empty() ? address() : options.advertise, options.zone, options.patience);
}

Status Node::fate() const { return parts_->member->fate(); }
const std::string& Node::address() const { return parts_->server->address(); }
const HttpServer* Node::http() const { return parts_->http.get(); }
std::shared_ptr<grpc::Channel> Node::InProcessChannel() const { return parts_->server->InProcessChannel(); }

void Node::StopServing(Duration grace) {
  Parts& parts = *parts_;
  if (!parts.member) return;
  {
    // A round that waits for an absent owner would keep its call, and so the server, from ending.
    const std::jthread alarm([&](const std::stop_token& stop) {
      SleepUnlessStopped(stop, grace);
      parts.member->Stop();
    });
    if (parts.server) parts.server->Stop(grace);
  }
  parts.http.reset();
  parts.ingest.reset();
  if (parts.rounds && grace > Duration::zero()) parts.rounds->Confirm();
  if (parts.inner_server) parts.inner_server->Stop(Duration::zero());
  parts.healer.reset();
  parts.rounds.reset();
  if (parts.own_coordinator) parts.own_coordinator->Stop();
  parts.member->Join();
}

Status Node::Stop() {
  StopServing(kGrace);
  return parts_->store->Close();
}

}  // namespace past
