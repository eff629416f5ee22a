#pragma once

#include <memory>

#include "worker/assets/asset_replicator.h"
#include "worker/service/desk.h"

namespace grpc {
class Service;
}

namespace past::worker {

struct RoadServiceParts {
  Membership& member;
  AssetReplicator& keeper;
  Desk& desk;
  size_t query_bytes = 0;
  size_t import_bytes = 0;
};

// The gRPC service past.v1.RoadService. Its parts must outlive it.
std::unique_ptr<grpc::Service> MakeRoadService(const RoadServiceParts& parts);

}  // namespace past::worker
