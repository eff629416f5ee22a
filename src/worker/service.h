#pragma once

#include <memory>

#include "base/clock.h"
#include "worker/cluster.h"
#include "worker/gate.h"

namespace grpc {
class Service;
}

namespace past {

// The gRPC service past.v1.PastService. What it is given must outlive it.
std::unique_ptr<grpc::Service> MakePastService(Cluster& cluster, IngestStore& ingest, const Clock& clock, Limits limits,
                                               size_t query_bytes);

}  // namespace past
