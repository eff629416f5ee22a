#include "coordinator/coordinator_node.h"

#include "graphstore/disk/keys.h"
#include "wire/tls.h"

namespace past::coordinator {

StatusOr<std::unique_ptr<CoordinatorNode>> CoordinatorNode::Start(const CoordinatorNodeOptions& options) {
  std::unique_ptr<CoordinatorNode> node(new CoordinatorNode);
  std::unique_ptr<MetaStore> store;
  if (options.etcd.empty()) {
    PAST_ASSIGN_OR_RETURN(node->database_,
                          graphstore::Database::Open(options.directory, graphstore::Files(), /*create=*/true));
    PAST_ASSIGN_OR_RETURN(const std::optional<std::string> worker, node->database_->Read(graphstore::kIdentityKey));
    if (worker) {
      return Error(StatusCode::kFailedPrecondition,
                   "{} is the store of a worker or a server; give the coordinator a directory of its own",
                   options.directory);
    }
    store = LocalMetaStore(*node->database_);
  } else {
    store = EtcdMetaStore(options.etcd, options.etcd_prefix, wire::DialerWith(options.etcd_tls),
                          *options.coordinator.clock);
  }
  node->coordinator_ = std::make_unique<Coordinator>(
      std::move(store), options.dialer ? options.dialer : wire::DialerWith(options.tls), options.coordinator);
  PAST_ASSIGN_OR_RETURN(node->server_,
                        wire::RpcServer::Start(options.listen, {node->coordinator_->service()}, options.tls));
  if (!options.http.empty()) {
    PAST_ASSIGN_OR_RETURN(
        node->http_, observe::HttpServer::Start(
                         options.http, options.tls,
                         observe::HealthRoutes(std::bind_front(&Coordinator::CheckReady, node->coordinator_.get()))));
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
