// The public API over gRPC: every declared operation, and Session.
#pragma once

#include <memory>

#include "wire/server.h"
#include "worker/membership/member.h"
#include "worker/service/executor.h"

namespace past::worker {

// One service with the methods of all three in past.v1. The executor must outlive it.
std::unique_ptr<grpc::Service> MakeGrpcService(Executor& executor, const Member& member);

}  // namespace past::worker
