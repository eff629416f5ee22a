// The one way in for a client's request, whether it comes by gRPC, by HTTP or from a command in this process.
//
// The executor gives the request an id, checks its right and enters it in the audit log, admits it against the limits,
// lists it while it runs, and counts its outcome. The operation's handler does the rest.
#pragma once

#include <functional>
#include <map>

#include <google/protobuf/message.h>

#include "api/operation.h"
#include "observe/metrics.h"
#include "worker/service/authorizer.h"
#include "worker/service/concurrency_limiter.h"
#include "worker/service/running_queries.h"

namespace past::worker {

// The messages of one call, however they travel.
struct MessageStream {
  // For an operation that streams its requests. False after the last.
  std::function<StatusOr<bool>(wire::Message&)> read;

  // It may empty the message. `last` says that the call has succeeded, and ends with it.
  std::function<Status(wire::Message&, bool last)> write;
};

// Sends a message that is not the last.
template <typename Response>
using Emit = std::function<Status(Response&&)>;

// A request that has been admitted.
struct Call {
  template <typename Op>
  const Op::Request& request() const {
    return *static_cast<const Op::Request*>(decoded);
  }

  std::string graph() const {
    return parameters.scope.graph.empty() ? std::string(kDefaultGraph) : parameters.scope.graph;
  }

  Status Send(wire::Message& part) const { return stream.write(part, /*last=*/false); }

  const api::Operation& operation;
  const wire::Caller& caller;
  const Principal& principal;
  const StopSignal& stop;
  const MessageStream& stream;
  const wire::Message& message;  // The request, or the first of a stream of them,
  const void* decoded;           // and its struct.
  const api::Parameters& parameters;
  wire::Message& response;  // The last message of the answer, which the executor sends if the handler succeeds.
};

// Any number of threads may share it, once its handlers are in place.
class Executor {
 public:
  using Handler = std::function<Status(const Call&)>;

  Executor(Authorizer& authorizer, RunningQueries& running, const observe::Metrics& metrics, Limits limits)
      : authorizer_(authorizer),
        running_(running),
        metrics_(metrics),
        streams_("streams and writes", limits.streams),
        queries_("queries", limits.queries) {}

  template <typename Op>
  void Handle(Handler handler) {
    handlers_[Op::kAbout.rpc] = std::move(handler);
  }

  // For a handler that works on the messages themselves: Status(const Call&, const Request&, Response&).
  template <typename Op, typename Function>
  void HandleMessages(Function function) {
    Handle<Op>(Typed(std::function(std::move(function))));
  }

  // `request` is null if the operation streams its requests.
  Status Execute(const api::Operation& operation, const wire::Caller& caller, const wire::Message* request,
                 const MessageStream& stream, const StopSignal& stop);

  // For a call whose request has yet to be read. It refuses a caller without a good token, as Execute would.
  Status Authenticate(const api::Operation& operation, const wire::Caller& caller);

  // For a stream whose requests are each admitted later.
  StatusOr<ConcurrencyLimiter::Permit> OpenStream(const wire::Caller& caller, std::string_view call);

  Authorizer& authorizer() const { return authorizer_; }
  const observe::Metrics& metrics() const { return metrics_; }
  size_t running_queries() const { return queries_.inside(); }

 private:
  template <typename Request, typename Response>
  static Handler Typed(std::function<Status(const Call&, const Request&, Response&)> function) {
    return [typed = std::move(function)](const Call& call) {
      return typed(call, dynamic_cast<const Request&>(call.message), dynamic_cast<Response&>(call.response));
    };
  }

  Status Admit(const api::Operation& operation, const wire::Caller& caller, const wire::Message& request,
               const MessageStream& stream, const StopSignal& stop, wire::Message& response);
  void Count(std::string_view call, const wire::Caller& caller, const Status& status) const;

  Authorizer& authorizer_;
  RunningQueries& running_;
  const observe::Metrics& metrics_;
  ConcurrencyLimiter streams_;
  ConcurrencyLimiter queries_;
  std::map<std::string_view, Handler> handlers_;
};

}  // namespace past::worker
