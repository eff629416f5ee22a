// A Transport within one process, with no port: between a single server and its own coordinator, and for tests.
#pragma once

#include <map>
#include <string>

#include "base/mutex.h"
#include "wire/transport.h"

namespace past::wire {

// A Transport that also takes calls, in place of a gRPC server.
class ServingTransport : public Transport {
 public:
  // Several services may share an address. The handlers must outlive the calls to them.
  virtual void Serve(const std::string& address, const Handlers& handlers) = 0;

  // Makes later calls to the address UNAVAILABLE, and waits for those that are running there.
  virtual void StopServing(const std::string& address) = 0;
};

// Each call runs its handler on a new thread. A call that is cancelled or overdue ends when its handler has noticed.
class LocalTransport final : public ServingTransport {
 public:
  void Serve(const std::string& address, const Handlers& handlers) override;
  void StopServing(const std::string& address) override;

 private:
  class Group;

  std::unique_ptr<CallGroup> MakeCallGroup() override;
  Status Dispatch(const std::string& address, const Message& request, Message& response, const StopSignal& stop);

  Mutex mutex_;
  CondVar call_ended_;
  std::multimap<std::string, const Handlers*> services_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, size_t> running_ ABSL_GUARDED_BY(mutex_);  // How many calls, by address.
};

}  // namespace past::wire
