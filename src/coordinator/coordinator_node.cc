#include "coordinator/coordinator_node.h"

#include "graphstore/disk/keys.h"
#include "wire/tls.h"

namespace past::coordinator {

StatusOr<std::unique_ptr<CoordinatorNode>> CoordinatorNode::Start(const CoordinatorNodeOptions& options) {
  std::unique_ptr<CoordinatorNode> node(new CoordinatorNode);
  std::unique_ptr<MetaStore> store;
  if (options.etcd.empty()) {
    PAST_ASSIGN_OR_RETURN(node->database_, graphstore::Database::Open(options.directory, {}, /*create=*/true));
    PAST_ASSIGN_OR_RETURN(const std::optional<std::string> worker, node->database_->Read(graphstore::kIdentityKey));
    if (worker) {
      return Error(StatusCode::kFailedPrecondition,
                   "{} is the store of a worker or a server; give the coordinator a directory of its own",
                   options.directory);
    }
    store = LocalMetaStore(*node->database_);
  } else {
    node->to_etcd_ = wire::NewGrpcTransport(wire::PeerDialerWith(options.etcd_tls));
    store = EtcdMetaStore(options.etcd, options.etcd_prefix, *node->to_etcd_, *options.coordinator.clock);
  }
  node->to_workers_ = wire::NewGrpcTransport(options.dialer ? options.dialer : wire::PeerDialerWith(options.tls));
  node->coordinator_ = std::make_unique<Coordinator>(std::move(store), *node->to_workers_, options.coordinator);
  node->service_ = wire::NewGrpcService(node->coordinator_->handlers(), *options.coordinator.clock);
  PAST_ASSIGN_OR_RETURN(node->server_, wire::RpcServer::Start(options.listen, {node->service_.get()}, options.tls));
  if (!options.http.empty()) {
    const auto routes = observe::HealthRoutes(std::bind_front(&Coordinator::CheckReady, node->coordinator_.get()));
    PAST_ASSIGN_OR_RETURN(node->http_, observe::HttpServer::Start(options.http, options.tls, routes));
  }
  PAST_RETURN_IF_ERROR(
      node->coordinator_->Start(options.advertise.empty() ? node->address() : options.advertise, options.timeout));
  return node;
}

CoordinatorNode::~CoordinatorNode() {
  http_.reset();
  server_.reset();
  if (coordinator_) coordinator_->Stop();
}

}  // namespace past::coordinator
