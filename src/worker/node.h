// A running worker: its store, its membership, its way in for edges, and its gRPC server.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "backup/backup_root.h"
#include "base/version.h"
#include "graphstore/store_options.h"
#include "observe/http_server.h"
#include "wire/channel.h"
#include "worker/gate.h"
#include "worker/scrub_options.h"

namespace past {

struct NodeOptions {
  StoreOptions store;
  std::string listen;  // HOST:PORT, where port 0 picks a free one. If empty, the node is for this process alone.

  // The coordinators. If there are none, the node has its own, and is a cluster of one that nobody can join.
  std::vector<std::string> join;
  std::string advertise;  // Where the others reach it; by default the address that it listens on.
  std::string zone;
  Duration patience = std::chrono::seconds(30);
  Dialer dialer;  // By default with `tls`.

  TlsFiles tls;           // With it, clients need tokens and peers need certificates.
  std::string http;       // If given, where it serves health and metrics.
  std::string audit_log;  // A path, if there is to be one.
  Duration slow_query = Duration::max();
  BackupRoot backups;
  Formats formats;

  Limits limits;
  ScrubOptions scrub;

  size_t query_bytes = size_t{512} << 20;
  size_t ingest_buffer_bytes = size_t{16} << 20;

  // Sets the three sizes so that one query and a load at full speed stay within `bytes`.
  void FitInto(size_t bytes);
};

// Half of what the machine or the container has.
size_t DefaultMemoryBytes();

class Node {
 public:
  // It has joined its cluster, and serves, from the moment that this returns.
  static StatusOr<std::unique_ptr<Node>> Start(const NodeOptions& options);

  // Without Stop(), it leaves the store as a crash would.
  ~Node();

  // Gives calls in progress a moment to end, cancels the rest, and closes the store.
  Status Stop();

  // OK until its cluster turns it away for good; NOT_FOUND once it has been drained.
  Status fate() const;

  // With the port that it got.
  const std::string& address() const;
  const HttpServer* http() const;  // Null if it has none.
  std::shared_ptr<grpc::Channel> InProcessChannel() const;

 private:
  struct Parts;
  Node();
  Status StartAlone(const NodeOptions& options);
  Status StartInCluster(const NodeOptions& options);
  void StopServing(Duration grace);

  std::unique_ptr<Parts> parts_;
};

}  // namespace past
