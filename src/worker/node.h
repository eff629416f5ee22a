// A running worker: its store, its way in for edges, and its gRPC server.
#pragma once

#include <memory>
#include <string>

#include "graphstore/store_options.h"

namespace grpc {
class Channel;
}

namespace past {

struct NodeOptions {
  StoreOptions store;
  std::string listen;  // HOST:PORT, where port 0 picks a free one. If empty, the node is for this process alone.
  size_t query_bytes = size_t{512} << 20;
  size_t ingest_buffer_bytes = size_t{16} << 20;

  // Sets the three sizes so that one query and a load at full speed stay within `bytes`.
  void FitInto(size_t bytes);
};

// Half of what the machine or the container has.
size_t DefaultMemoryBytes();

class Node {
 public:
  // It serves from the moment that this returns.
  static StatusOr<std::unique_ptr<Node>> Start(const NodeOptions& options);

  // Without Stop(), it leaves the store as a crash would.
  ~Node();

  // Gives calls in progress a moment to end, cancels the rest, and closes the store.
  Status Stop();

  // With the port that it got.
  const std::string& address() const { return address_; }
  std::shared_ptr<grpc::Channel> InProcessChannel() const;

 private:
  struct Parts;
  Node();
  void StopServing();

  std::unique_ptr<Parts> parts_;
  std::string address_;
};

}  // namespace past
