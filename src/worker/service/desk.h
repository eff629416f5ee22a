// What every request of a client goes through: an id, the guard, the limits, and the counts.
#pragma once

#include <functional>

#include "observe/metrics.h"
#include "worker/service/authorizer.h"
#include "worker/service/concurrency_limiter.h"
#include "worker/service/running_queries.h"

namespace past::worker {

// As Trace, for a TraceRequest.
std::string_view CallOf(const google::protobuf::Message& request);

// Any number of threads may share it.
class Desk {
 public:
  enum class Kind : uint8_t {
    kBrief,
    kStream,  // It counts against the limit of streams and writes.
    kQuery,   // It counts against that of queries, and can be listed and cancelled.
  };

  using Work = std::function<Status(const Principal&, const StopSignal&)>;

  Desk(Authorizer& with_guard, RunningQueries& running, const observe::Metrics& with_metrics, Limits limits)
      : guard(with_guard),
        metrics(with_metrics),
        streams("streams and writes", limits.streams),
        queries("queries", limits.queries),
        running_(running) {}

  Status Serve(const wire::Caller& caller, const google::protobuf::Message& request, const Permission& need, Kind kind,
               const StopSignal& stop, const Work& work);

  // For a call whose request has yet to be read. It refuses a caller without a good token, as Serve would.
  Status Authenticate(const wire::Caller& caller, std::string_view call);

  // For a stream whose requests are each admitted later.
  StatusOr<ConcurrencyLimiter::Permit> Open(const wire::Caller& caller, std::string_view call);

  Authorizer& guard;
  const observe::Metrics& metrics;
  ConcurrencyLimiter streams;
  ConcurrencyLimiter queries;

 private:
  RunningQueries& running_;
};

}  // namespace past::worker
