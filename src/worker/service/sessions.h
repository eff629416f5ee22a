// Serving the Session call, where a query may take less time than waking a thread.
//
// In gRPC one thread of a process watches all its sockets, and wakes whichever thread an event is for. So a session
// whose client asks again at once watches for itself, and the thread that otherwise does stands aside meanwhile.
#pragma once

#include <functional>

#include "base/clock.h"
#include "base/stop_signal.h"
#include "past/v1/service.grpc.pb.h"
#include "wire/server.h"
#include "worker/service/desk.h"

namespace past::worker {

using SessionService = v1::PastService::WithAsyncMethod_Session<v1::PastService::Service>;

// Answers one request, with `write` for each message but the last. `write` is false once the client has gone.
using SessionWriter = std::function<bool(const v1::SessionResponse&)>;
using SessionHandler = std::function<Status(const wire::Caller&, const v1::SessionRequest&, const StopSignal&,
                                            const SessionWriter& write, v1::SessionResponse& last)>;

// Gives each session a thread. It returns when the server is shutting down and they have ended.
void ServeSessions(SessionService& service, grpc::ServerCompletionQueue& queue, const wire::AskForCall& ask,
                   const Clock& clock, Desk& desk, const SessionHandler& handler);

}  // namespace past::worker
