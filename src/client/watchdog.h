// Noticing a server that has stopped answering without closing its connections. Private to this folder.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <set>
#include <thread>

#include "base/clock.h"

namespace grpc {
class Channel;
class ClientContext;
}  // namespace grpc

namespace past {

// The calls to one server. While there are any, it asks the server's health service now and then, and cancels them if
// that stays silent. gRPC's own pings would also cut off a client that is merely slow to read. Any number of threads
// may share it.
class Watchdog {
 public:
  // With `shun`, calls are cancelled at once until a silent server answers again.
  Watchdog(std::shared_ptr<grpc::Channel> channel, Duration patience, bool shun);

  void Add(grpc::ClientContext* call);
  void Remove(grpc::ClientContext* call);
  void CancelAll();

 private:
  void Run(const std::stop_token& stop);
  bool IsSilent(Duration patience, const std::stop_token& stop) const;

  const std::shared_ptr<grpc::Channel> channel_;
  const Duration patience_;
  const bool shun_;
  std::mutex mutex_;
  std::set<grpc::ClientContext*> calls_;
  bool silent_ = false;
  std::jthread thread_;
};

}  // namespace past
