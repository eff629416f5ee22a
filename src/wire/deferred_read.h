// Limiting the upload of a request that needs no token.
//
// gRPC receives the whole request of a unary or server-streaming call before it runs any handler or interceptor. So
// this turns a service's methods into streams, for which gRPC reads nothing unasked, and reads the request itself.
// Clients see no difference. Call it before the service is given to a server.
#pragma once

#include <string_view>

#include "base/status.h"

namespace grpc {
class ServerContext;
class Service;
}  // namespace grpc

namespace past::wire {

// Each request of a unary or server-streaming call is read under an UploadLimit.
void LimitUploadsTo(grpc::Service& service);

}  // namespace past::wire
