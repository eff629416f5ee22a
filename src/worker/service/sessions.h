// Serving the Session call, where a query may take less time than waking a thread.
//
// In gRPC one thread of a process watches all its sockets, and wakes whichever thread an event is for. So a session
// whose client asks again at once watches for itself, and the thread that otherwise does stands aside meanwhile.
#pragma once

#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/service_type.h>

#include "base/clock.h"
#include "base/stop_signal.h"
#include "wire/server.h"
#include "worker/membership/member.h"
#include "worker/service/executor.h"

namespace past::worker {

// A service whose first method is Session, which is taken from a queue.
class SessionService : public grpc::Service {
 public:
  SessionService() {
    AddMethod(new grpc::internal::RpcServiceMethod("/past.v1.PastService/Session",
                                                   grpc::internal::RpcMethod::BIDI_STREAMING, nullptr));
    MarkMethodAsync(0);
  }

  using grpc::Service::RequestAsyncBidiStreaming;
};

// Gives each session a thread. It returns when the server is shutting down and they have ended.
void ServeSessions(SessionService& service, grpc::ServerCompletionQueue& queue, const wire::AskForCall& ask,
                   const Member& member, Executor& executor);

}  // namespace past::worker
