#pragma once

#include <memory>

#include "worker/backups/backups.h"
#include "worker/erasure/erasures.h"
#include "worker/service/answers.h"
#include "worker/service/desk.h"

namespace grpc {
class Service;
}

namespace past::worker {

struct ServiceParts {
  Membership& member;
  Cluster& cluster;
  ingest::IngestStore& ingest;
  Backups& backups;
  SeriesUpdater& series;
  Erasures& erasures;
  Desk& desk;
  QueryOptions queries;
};

// The gRPC service past.v1.PastService. Its parts must outlive it.
std::unique_ptr<grpc::Service> MakePastService(const ServiceParts& parts);

}  // namespace past::worker
