#include "worker/node.h"

#include <fstream>

#include <grpc/health/v1/health.pb.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/service_type.h>
#include <unistd.h>

#include "graphstore/graph_store.h"
#include "wire/types.h"
#include "worker/service.h"
#include "worker/solo.h"

namespace past {
namespace {

constexpr std::chrono::seconds kGrace{2};

void EnableStandardServices() {
  static std::once_flag once;
  std::call_once(once, [] {
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    grpc::health::v1::HealthCheckRequest::descriptor();  // Or the linker would leave the proto out.
  });
}

}  // namespace

void NodeOptions::FitInto(size_t bytes) {
  store.flush_bytes = std::min(bytes / 6, size_t{512} << 20);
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
  std::unique_ptr<GraphStore> store;
  std::unique_ptr<Cluster> cluster;
  std::unique_ptr<IngestStore> ingest;
  std::unique_ptr<grpc::Service> service;
  std::unique_ptr<grpc::Server> server;
};

Node::Node() : parts_(std::make_unique<Parts>()) {}

Node::~Node() { StopServing(); }

StatusOr<std::unique_ptr<Node>> Node::Start(const NodeOptions& options) {
  std::unique_ptr<Node> node(new Node);
  Parts& parts = *node->parts_;
  PAST_ASSIGN_OR_RETURN(parts.store, GraphStore::Open(options.store));
  parts.cluster = std::make_unique<Solo>(*parts.store, options.query_bytes);
  parts.ingest = std::make_unique<IngestStore>(*parts.cluster, options.ingest_buffer_bytes);
  parts.service = MakePastService(*parts.cluster, *parts.ingest, *options.store.clock, options.query_bytes);

  if (!options.listen.empty()) EnableStandardServices();
  grpc::ServerBuilder builder;
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);  // Or a second server would share the port in silence.
  builder.RegisterService(parts.service.get());
  int port = 0;
  if (!options.listen.empty()) builder.AddListeningPort(options.listen, grpc::InsecureServerCredentials(), &port);
  parts.server = builder.BuildAndStart();
  if (!parts.server) {
    return Error(StatusCode::kFailedPrecondition,
                 "cannot listen on {}; the port may be taken, or the host may not be this machine", options.listen);
  }
  if (port != 0) {
    node->address_ = fmt::format("{}:{}", options.listen.substr(0, options.listen.rfind(':')), port);
    parts.server->GetHealthCheckService()->SetServingStatus("past.v1.PastService", true);
  }
  return node;
}

std::shared_ptr<grpc::Channel> Node::InProcessChannel() const {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  return parts_->server->InProcessChannel(arguments);
}

void Node::StopServing() {
  if (parts_->server) parts_->server->Shutdown(std::chrono::system_clock::now() + kGrace);
  parts_->server.reset();
  parts_->service.reset();
  parts_->ingest.reset();
}

Status Node::Stop() {
  StopServing();
  return parts_->store->Close();
}

}  // namespace past
