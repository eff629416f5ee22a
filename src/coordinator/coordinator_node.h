// A running coordinator with a port of its own.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "coordinator/coordinator.h"
#include "graphstore/disk/database.h"
#include "observe/http_server.h"
#include "wire/grpc_transport.h"
#include "wire/server.h"

namespace past::coordinator {

struct CoordinatorNodeOptions {
  CoordinatorOptions coordinator;
  std::string listen;
  std::string advertise;  // Where a standby sends workers; by default the address that it listens on.

  // Where the state is kept: one or the other.
  std::vector<std::string> etcd;
  std::string directory;

  std::string etcd_prefix = "/past";
  Duration timeout = std::chrono::seconds(30);
  wire::Dialer dialer;  // To workers; by default with `tls`.

  TlsFiles tls;
  TlsFiles etcd_tls;
  std::string http;  // If given, where it serves its health routes.
};

class CoordinatorNode {
 public:
  static StatusOr<std::unique_ptr<CoordinatorNode>> Start(const CoordinatorNodeOptions& options);
  ~CoordinatorNode();

  const std::string& address() const { return server_->address(); }
  const observe::HttpServer* http() const { return http_.get(); }  // Null if it has none.

 private:
  CoordinatorNode() = default;

  std::shared_ptr<graphstore::Database> database_;
  std::unique_ptr<wire::Transport> to_etcd_;
  std::unique_ptr<wire::Transport> to_workers_;
  std::unique_ptr<Coordinator> coordinator_;
  std::unique_ptr<grpc::Service> service_;
  std::unique_ptr<wire::RpcServer> server_;
  std::unique_ptr<observe::HttpServer> http_;
};

}  // namespace past::coordinator
