// The calls on locations and objects, from request to response.
#pragma once

#include <atomic>

#include "past/v1/service.pb.h"
#include "worker/graph_readers.h"
#include "worker/replication/graph_writer.h"
#include "worker/service/executor.h"

namespace past::worker {

// Any number of threads may share it.
class Entities {
 public:
  Entities(GraphReaders& readers, GraphWriter& writer, const Clock& clock, size_t query_bytes)
      : readers_(readers), writer_(writer), clock_(clock), query_bytes_(query_bytes) {}

  Status PutLocations(const v1::PutLocationsRequest& request, const StopSignal& stop,
                      v1::PutLocationsResponse& response);
  Status ListLocations(const v1::ListLocationsRequest& request, const StopSignal& stop,
                       const Emit<v1::ListLocationsResponse>& emit);
  Status PutObjects(const v1::PutObjectsRequest& request, const StopSignal& stop, v1::PutObjectsResponse& response);
  Status GetObjects(const v1::GetObjectsRequest& request, const StopSignal& stop, v1::GetObjectsResponse& response);

 private:
  // The first of `count` times that are later than any given before, even if the clock has jumped back.
  Micros Stamps(size_t count);

  GraphReaders& readers_;
  GraphWriter& writer_;
  const Clock& clock_;
  size_t query_bytes_;
  std::atomic<Micros> next_stamp_ = kFirstTime;
};

}  // namespace past::worker
