// Starting gRPC servers, and serving their calls.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "base/stop_signal.h"
#include "base/thread.h"
#include "model/access.h"

namespace grpc {
class Channel;
class Server;
class ServerCompletionQueue;
class ServerContext;
class Service;
}  // namespace grpc

namespace past::wire {

class HealthService;

// Runs `ask`, which asks gRPC for the next call, and says so, unless the server is stopping. What is asked during a
// shutdown may never be answered.
using AskForCall = std::function<bool(const std::function<void()>& ask)>;

// A service with calls that it takes from a queue itself. Its thread then watches the sockets for the whole server.
class QueueTaker {
 public:
  virtual ~QueueTaker() = default;

  // Returns when the server is shutting down and its calls have ended.
  virtual void TakeCalls(grpc::ServerCompletionQueue& queue, const AskForCall& ask) = 0;
};

class RpcServer {
 public:
  // On HOST:PORT, where port 0 picks a free one, with the standard health and reflection services. If `listen` is
  // empty, for this process alone. The services must outlive the server, and at most one is a QueueTaker.
  static StatusOr<std::unique_ptr<RpcServer>> Start(const std::string& listen,
                                                    const std::vector<grpc::Service*>& services,
                                                    const TlsFiles& tls = {});

  // Cancels the calls in progress, and waits until they have ended.
  ~RpcServer();

  // The same, once the calls have had `grace` to end by themselves.
  void Stop(Duration grace);

  // With the port that it got.
  const std::string& address() const { return address_; }
  std::shared_ptr<grpc::Channel> InProcessChannel() const;

 private:
  RpcServer();
  bool UnlessStopping(const std::function<void()>& work);

  Mutex mutex_;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::unique_ptr<HealthService> health_;
  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::unique_ptr<grpc::Server> server_;
  Thread taker_;
  std::string address_;
};

// The call's deadline, or the end of `timeout` if that is sooner.
Instant DeadlineOf(const grpc::ServerContext& call, const Clock& clock, Duration timeout);

// Stops when the call is cancelled, or at its deadline.
StopSignal StopOf(grpc::ServerContext& call, const Clock& clock);

// For what a stream's Write has given.
inline Status Written(bool written) {
  return written ? OkStatus() : Error(StatusCode::kCancelled, "the client has gone");
}

}  // namespace past::wire
