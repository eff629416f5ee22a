// What every request of a client goes through: an id, the guard, the limits, and the counts.
#pragma once

#include <functional>

#include "observe/metrics.h"
#include "worker/gate.h"
#include "worker/guard.h"
#include "worker/running_queries.h"

namespace past {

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

  using Work = std::function<Status(const Visitor&, const StopSignal&)>;

  Desk(Guard& with_guard, RunningQueries& running, const Metrics& with_metrics, Limits limits)
      : guard(with_guard),
        metrics(with_metrics),
        streams("streams and writes", limits.streams),
        queries("queries", limits.queries),
        running_(running) {}

  Status Serve(const Caller& caller, const google::protobuf::Message& request, const Need& need, Kind kind,
               const StopSignal& stop, const Work& work);

  // For a call whose request has yet to be read. It refuses a caller without a good token, as Serve would.
  Status Authenticate(const Caller& caller, std::string_view call);

  // For a stream whose requests are each admitted later.
  StatusOr<Gate::Pass> Open(const Caller& caller, std::string_view call);

  Guard& guard;
  const Metrics& metrics;
  Gate streams;
  Gate queries;

 private:
  RunningQueries& running_;
};

}  // namespace past
