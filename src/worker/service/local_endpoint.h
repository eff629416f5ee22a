// Calls that reach the executor with no gRPC between: those of a command with --data, and those of an HTTP request.
#pragma once

#include <memory>

#include "api/endpoint.h"
#include "worker/service/executor.h"

namespace past::worker {

// Its calls are judged, limited and logged as those of `caller`, and run on the thread that makes them.
std::unique_ptr<api::Endpoint> MakeLocalEndpoint(Executor& executor, wire::Caller caller, const Clock& clock);

}  // namespace past::worker
