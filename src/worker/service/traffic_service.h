#pragma once

#include <memory>

#include "worker/assets/series_updater.h"
#include "worker/service/answers.h"

namespace grpc {
class Service;
}

namespace past::worker {

struct TrafficServiceParts {
  Membership& member;
  Cluster& cluster;
  AssetReplicator& keeper;
  TrafficChanges& changes;
  SeriesUpdater& series;
  Desk& desk;
  QueryOptions queries;
};

// The gRPC service past.v1.TrafficService. Its parts must outlive it.
std::unique_ptr<grpc::Service> MakeTrafficService(const TrafficServiceParts& parts);

}  // namespace past::worker
