// The calls on locations and objects, from request to response.
#pragma once

#include <atomic>

#include "past/v1/service.pb.h"
#include "worker/cluster.h"
#include "worker/service/executor.h"

namespace past::worker {

// Any number of threads may share it.
class Entities {
 public:
  Entities(Cluster& cluster, const Clock& clock, size_t query_bytes)
      : cluster_(cluster), clock_(clock), query_bytes_(query_bytes) {}

  Status PutLocations(const v1::PutLocationsRequest& request, const StopSignal& stop,
                      v1::PutLocationsResponse& response);
  Status ListLocations(const v1::ListLocationsRequest& request, const StopSignal& stop,
                       const Emit<v1::ListLocationsResponse>& emit);
  Status PutObjects(const v1::PutObjectsRequest& request, const StopSignal& stop, v1::PutObjectsResponse& response);
  Status GetObjects(const v1::GetObjectsRequest& request, const StopSignal& stop, v1::GetObjectsResponse& response);

 private:
  // The first of `count` times that are later than any given before, even if the clock has jumped back.
  Micros Stamps(size_t count);

  Cluster& cluster_;
  const Clock& clock_;
  size_t query_bytes_;
  std::atomic<Micros> next_stamp_ = kFirstTime;
};

}  // namespace past::worker
