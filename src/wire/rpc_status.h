// The one translation between our statuses and gRPC's, whose codes have the same numbers. It keeps the reason and the
// parameters.
#pragma once

#include <grpcpp/support/status.h>

#include "base/status.h"
#include "past/v1/types.pb.h"

namespace past::wire {

grpc::Status ToGrpc(const Status& status);
Status FromGrpc(const grpc::Status& status);

// For one request in a stream that goes on.
v1::Failure ToFailure(const Status& status);
Status FromFailure(const v1::Failure& failure);

}  // namespace past::wire
