// The queries that clients have under way on this worker.
#pragma once

#include <list>
#include <string_view>

#include "base/mutex.h"
#include "base/stop_signal.h"
#include "past/cluster/v1/peer.pb.h"

namespace past::worker {

// Any number of threads may share it.
class RunningQueries {
 public:
  struct About {
    std::string_view call;
    std::string_view graph;
    std::string_view who;
    std::string_view client;
  };

  explicit RunningQueries(const Clock& clock) : clock_(clock) {}

  // Lists the work under the thread's request id while it runs. It is ABORTED if it is cancelled from here.
  Status Run(const About& about, const StopSignal& stop, const std::function<Status(const StopSignal&)>& work);

  void Inspect(const cluster::v1::InspectRequest& request, cluster::v1::InspectResponse& response);

 private:
  struct Entry {
    uint64_t id = 0;
    About about;
    Instant began;
    StopSignal* stop = nullptr;
    bool cancelled = false;
  };

  const Clock& clock_;
  Mutex mutex_;
  std::list<Entry> entries_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::worker
