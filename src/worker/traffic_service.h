#pragma once

#include <memory>

#include "worker/answers.h"
#include "worker/series_updater.h"

namespace grpc {
class Service;
}

namespace past {

struct TrafficServiceParts {
  Membership& member;
  Cluster& cluster;
  AssetKeeper& keeper;
  TrafficChanges& changes;
  SeriesUpdater& series;
  Desk& desk;
  QueryOptions queries;
};

// The gRPC service past.v1.TrafficService. Its parts must outlive it.
std::unique_ptr<grpc::Service> MakeTrafficService(const TrafficServiceParts& parts);

}  // namespace past
