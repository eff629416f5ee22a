// Bounding what may be sent to the services that need no token.
//
// gRPC's limit on the size of a message is the same for all services, and is applied only when the whole message is in
// memory. So this asks the kernel how much has arrived.
#pragma once

#include <memory>

#include <grpcpp/server_context.h>
#include <grpcpp/support/server_interceptor.h>

#include "base/thread.h"

namespace past::wire {

// While it exists, the call fails with RESOURCE_EXHAUSTED once its connection has brought about 1 MiB, for this call
// and any others together. The call must outlive it.
class UploadLimit {
 public:
  explicit UploadLimit(grpc::ServerContextBase& call);

 private:
  Thread watcher_;
};

// Puts each call of the reflection service under an UploadLimit. Other calls are not intercepted.
std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface> LimitUploadsToReflection();

}  // namespace past::wire
