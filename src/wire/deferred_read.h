// Doing something between the headers of a call and its request.
//
// gRPC receives the whole request of a unary or server-streaming call before it runs any handler or interceptor. An
// AuthMetadataProcessor runs earlier, but must not wait and is not told the client's address. So these functions turn
// a service's methods into streams, for which gRPC reads nothing unasked, and read the request themselves. Clients see
// no difference. Call them before the service is given to a server. They leave asynchronous methods as they are.
#pragma once

#include <functional>
#include <string_view>

#include "base/status.h"

namespace grpc {
class ServerContext;
class Service;
}  // namespace grpc

namespace past::wire {

// A call that fails the check ends with that status, and its request is not read. `method` is a name such as Trace.
using HeaderCheck = std::function<Status(const grpc::ServerContext& call, std::string_view method)>;
void CheckBeforeReading(grpc::Service& service, const HeaderCheck& check);

// Each request of a unary or server-streaming call is read under an UploadLimit.
void LimitUploadsTo(grpc::Service& service);

}  // namespace past::wire
