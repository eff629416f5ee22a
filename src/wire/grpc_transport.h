// The Transport over gRPC, and its serving end.
#pragma once

#include <memory>

#include <grpcpp/impl/service_type.h>

#include "wire/channel.h"
#include "wire/transport.h"

namespace past::wire {

// It opens one channel to each address, on the first call, and keeps it.
std::unique_ptr<Transport> NewGrpcTransport(Dialer dialer);

// A service for an RpcServer that passes every call to `handlers`, with deadlines by `clock`. Both must outlive it.
std::unique_ptr<grpc::Service> NewGrpcService(const Handlers& handlers, const Clock& clock);

}  // namespace past::wire
