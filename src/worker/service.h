#pragma once

#include <memory>

#include "worker/answers.h"
#include "worker/backups.h"
#include "worker/desk.h"
#include "worker/erasures.h"

namespace grpc {
class Service;
}

namespace past {

struct ServiceParts {
  Membership& member;
  Cluster& cluster;
  IngestStore& ingest;
  Backups& backups;
  SeriesUpdater& series;
  Erasures& erasures;
  Desk& desk;
  QueryOptions queries;
};

// The gRPC service past.v1.PastService. Its parts must outlive it.
std::unique_ptr<grpc::Service> MakePastService(const ServiceParts& parts);

}  // namespace past
