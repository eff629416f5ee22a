// A worker's calls to whichever coordinator leads.
#pragma once

#include <atomic>
#include <string>
#include <vector>

#include "base/mutex.h"
#include "past/cluster/v1/coordinator.pb.h"
#include "wire/cluster_state.h"
#include "wire/transport.h"

namespace past::worker {

// Any number of threads may share it.
class CoordinatorClient {
 public:
  // `transport` must outlive it.
  CoordinatorClient(const std::vector<std::string>& addresses, wire::Transport& transport);

  // Tries each coordinator once, with a short timeout, and follows a standby to the leader.
  Status Heartbeat(const peer::HeartbeatRequest& request, peer::HeartbeatResponse& response, const StopSignal& stop);

  // Calls the coordinator that accepted the last heartbeat, and gives up if another accepts one meanwhile.
  Status Call(const wire::Message& request, wire::Message& response, const StopSignal& stop);

 private:
  std::string AddressAt(size_t index);
  size_t IndexOf(const std::string& address);  // Adds an address that is new.
  Status CallAt(size_t index, const wire::Message& request, wire::Message& response, const StopSignal& stop,
                const std::function<bool()>& give_up);
  Status CheckProtocolAt(size_t index);

  wire::Transport& transport_;
  std::atomic<size_t> leader_ = 0;  // An index of addresses_.
  Mutex mutex_;
  std::vector<std::string> addresses_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::worker
