// Noticing a server that has stopped answering without closing its connections. Private to this folder.
#pragma once

#include <memory>
#include <set>

#include "base/clock.h"
#include "base/thread.h"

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
  Duration Probe();
  bool IsSilent(Duration patience, const std::stop_token& stop) const;

  const std::shared_ptr<grpc::Channel> channel_;
  const Duration patience_;
  const bool shun_;
  Mutex mutex_;
  std::set<grpc::ClientContext*> calls_ ABSL_GUARDED_BY(mutex_);
  bool silent_ ABSL_GUARDED_BY(mutex_) = false;
  bool started_ ABSL_GUARDED_BY(mutex_) = false;
  PeriodicTask task_;
};

}  // namespace past
