// A running worker: its store, its membership, its way in for edges, and its gRPC server.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "api/endpoint.h"
#include "backup/backup_root.h"
#include "base/version.h"
#include "graphstore/store_options.h"
#include "observe/http_server.h"
#include "wire/channel.h"
#include "worker/repair/scrub_options.h"
#include "worker/service/concurrency_limiter.h"

namespace past::wire {
class ServingTransport;
}

namespace past::worker {

class Node;

struct NodeOptions {
  graphstore::StoreOptions store;
  std::string listen;  // HOST:PORT, where port 0 picks a free one. If empty, the node is for this process alone.

  // The coordinators. If there are none, the node has its own, and is a cluster of one that nobody can join.
  std::vector<std::string> join;
  std::string advertise;  // Where the others reach it; by default the address that it listens on.
  std::string zone;
  bool accept_older_copy = false;  // Of its directory; see coordinator/directory_check.h.
  bool rejoin = false;             // Once drained, its directory may join again as a new worker.
  Duration timeout = std::chrono::seconds(30);
  wire::Dialer dialer;  // By default with `tls`.

  // For a worker in a simulation. It then opens no port: peers reach it through this at `advertise`, and clients
  // through LocalEndpoint.
  wire::ServingTransport* transport = nullptr;

  TlsFiles tls;           // With it, clients need tokens and peers need certificates.
  std::string http;       // If given, where it serves health and metrics.
  std::string audit_log;  // A path, if there is to be one.
  Duration slow_query = Duration::max();
  backup::BackupRoot backups;
  Formats formats;
  std::vector<std::string> webhook_hosts;  // Each is HOST or HOST:PORT.

  // No server will be running later to do its upkeep. So it brings retention up to date at the start, and takes what
  // was erased or has expired out of its files at the end.
  bool for_one_command = false;

  // Makes further routes to serve at `http`. It is called while the node is still starting.
  std::function<std::vector<observe::HttpRoute>(const Node&)> more_routes;

  Limits limits;
  ScrubOptions scrub;

  // See query::MemoryBudget.
  size_t query_bytes = size_t{512} << 20;
  size_t resident_bytes = size_t{128} << 20;

  size_t import_bytes = size_t{1} << 30;  // For building roads.
  size_t partition_links = 2048;          // A series is cut into no partitions with fewer.
  size_t ingest_buffer_bytes = size_t{8} << 20;

  // Sets these sizes so that any number of queries and a load at full speed stay within `bytes`.
  void FitInto(size_t bytes);
};

// Half of what the machine has, or of what its cgroup allows the process.
size_t DefaultMemoryBytes();

class Node {
 public:
  // It has joined its cluster, and serves, from the moment that this returns.
  static StatusOr<std::unique_ptr<Node>> Start(const NodeOptions& options);

  // Without Stop(), it leaves the store as a crash would.
  ~Node();

  // Gives calls in progress a moment to end, cancels the rest, and closes the store. If the worker has left its
  // cluster, it deletes its data.
  Status Stop();

  // OK until its cluster turns it away for good; NOT_FOUND once it has been drained.
  Status eviction_status() const;

  // Whether it was evicted because it ran on an older copy of its directory. After Stop it can start again, as a new
  // worker.
  bool was_replaced() const;

  // The address that it listens on, with the actual port.
  const std::string& address() const;
  const observe::HttpServer* http() const;  // Null if it has none.
  std::shared_ptr<grpc::Channel> InProcessChannel() const;

  // Lets in the sender of a request to `route` if its token has the right, or without one, if it has any token. Gives
  // the token's name. UNAVAILABLE while the node is starting or stopping.
  StatusOr<std::string> Admit(const observe::HttpRequest& request, std::string_view route,
                              std::optional<Right> right = {}, std::string_view graph = kAllGraphs) const;

  // The way to its executor for a client in this process. With `sender`, which was admitted, calls are judged, limited
  // and logged as that request's. It must not outlive the node.
  std::unique_ptr<api::Endpoint> LocalEndpoint(const observe::HttpRequest* sender = nullptr) const;

 private:
  struct Parts;
  explicit Node(std::unique_ptr<Parts> parts);
  Status StartServing(const NodeOptions& options);
  void StopServing(Duration grace);

  std::unique_ptr<Parts> parts_;
};

}  // namespace past::worker
