// The one translation between our statuses and gRPC's, whose codes have the same numbers.
#pragma once

#include <string>

#include <grpcpp/support/status.h>

#include "base/status.h"
#include "base/text.h"

namespace past::wire {

inline grpc::Status ToGrpc(const Status& status) {
  constexpr size_t kLongest = 2000;  // It travels in a header, and clients refuse long ones.
  return {static_cast<grpc::StatusCode>(status.code()), Printable(MessageOf(status).substr(0, kLongest))};
}

inline Status FromGrpc(const grpc::Status& status) {
  return {static_cast<StatusCode>(status.error_code()), status.error_message()};
}

}  // namespace past::wire
