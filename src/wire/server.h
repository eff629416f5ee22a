// Starting gRPC servers, and serving their calls.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/stop_signal.h"

namespace grpc {
class Channel;
class Server;
class ServerContext;
class Service;
}  // namespace grpc

namespace past {

class RpcServer {
 public:
  // On HOST:PORT, where port 0 picks a free one, with the standard health and reflection services. If `listen` is
  // empty, for this process alone. The services must outlive the server.
  static StatusOr<std::unique_ptr<RpcServer>> Start(const std::string& listen,
                                                    const std::vector<grpc::Service*>& services);

  // Cancels the calls in progress, and waits until they have ended.
  ~RpcServer();

  // The same, once the calls have had `grace` to end by themselves.
  void Stop(Duration grace);

  // With the port that it got.
  const std::string& address() const { return address_; }
  std::shared_ptr<grpc::Channel> InProcessChannel() const;

 private:
  RpcServer();

  std::unique_ptr<grpc::Server> server_;
  std::string address_;
};

// Stops when the call is cancelled, at its deadline, or after `timeout`.
StopSignal StopOf(grpc::ServerContext& call, const Clock& clock, Duration timeout = Duration::max());

}  // namespace past
